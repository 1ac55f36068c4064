import { isPublicAddress } from '../admission/addresses';

// A candidate on the local network tells a stranger about that network, and can raise a permission prompt.

const CANDIDATE = /^(?:a=)?candidate:\S+ \d+ \S+ \d+ (\S+) \d+ typ [ -~]+$/i;

/** Gives nothing for a candidate that is private, or that cannot be read. */
function publicCandidate(candidate: string): string | undefined {
  const address = CANDIDATE.exec(candidate)?.[1];
  if (!address || !isPublicAddress(address)) return undefined;
  return candidate.replace(/ raddr \S+ rport \d+/i, ' raddr 0.0.0.0 rport 0');
}

function publicLine(line: string): string | undefined {
  if (/^\s*a=candidate/i.test(line)) return publicCandidate(line);
  const [, start, address] = /^(c=|a=rtcp:\d+ )IN IP[46] (\S+)/.exec(line) ?? [];
  return address && !isPublicAddress(address) ? `${start}IN IP4 0.0.0.0` : line;
}

/** A description that is sent before its candidates, as ours are, has nothing to take out. */
const NAMES_AN_ADDRESS = /a=candidate|(?:c=|a=rtcp:\d+ )IN IP(?!4 0\.0\.0\.0\s)/i;

const publicSdp = (sdp: string): string =>
  sdp
    .split(/\r\n|\r|\n/)
    .flatMap((line) => publicLine(line) ?? [])
    .join('\r\n');

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

/** A signal's payload as a peer on another network may see it. Nothing is left of a private candidate. */
export function withoutPrivateCandidates(payload: unknown): unknown {
  if (!isObject(payload)) return payload;
  const { sdp, candidate } = payload;
  const cleaned = { ...payload };
  if (isObject(sdp) && typeof sdp.sdp === 'string' && NAMES_AN_ADDRESS.test(sdp.sdp))
    cleaned.sdp = { ...sdp, sdp: publicSdp(sdp.sdp) };
  // An empty candidate marks the end of them.
  if (isObject(candidate) && typeof candidate.candidate === 'string' && candidate.candidate) {
    const text = publicCandidate(candidate.candidate);
    if (!text) return undefined;
    cleaned.candidate = { ...candidate, candidate: text };
  }
  return cleaned;
}
