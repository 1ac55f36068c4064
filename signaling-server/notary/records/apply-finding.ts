import type { RefusalReason } from '../../../core/protocol/record';
import type { Finding } from '../fetching/inspect';
import { type Attestation, currentSince, type FileState, MIN_VALID_MS, validLeftMs } from './file-state';
import { hasValidator } from './terms';

const REFUSAL_MS = 60_000;
/** For a refusal that it took a long download to learn. */
const DEAR_REFUSAL_MS = 60 * 60_000;

export const refused = (file: FileState, because: RefusalReason, forMs: number, nowMs: number): FileState => ({
  readAtMs: file.readAtMs,
  refusal: { because, sinceMs: nowMs, untilMs: nowMs + forMs },
});

/** What is known of a path after the origin has answered. */
export function applyFinding(
  file: FileState,
  finding: Exclude<Finding, { is: 'failed' }>,
  requestedAtMs: number,
  nowMs: number,
): FileState {
  const { readAtMs, refusal, attestation: before } = file;
  if (refusal?.because === 'disputed' && nowMs < refusal.untilMs) return file;
  switch (finding.is) {
    case 'shareable': {
      const { headers, terms, arrivedAtMs, digest } = finding;
      const confirmation = { headers, terms, requestedAtMs, confirmedAtMs: arrivedAtMs };
      if (!digest) return before ? { readAtMs, attestation: { ...before, ...confirmation } } : file;
      // A page that is made anew for each request matches no visitor's copy, and each of them would have it read again.
      const hasJustChanged =
        before && before.version !== digest.version && requestedAtMs - before.hashedAtMs < REFUSAL_MS;
      if (hasJustChanged && terms.revalidate && !hasValidator(headers))
        return refused(file, 'varies', REFUSAL_MS, nowMs);
      const ignoresConditions = finding.wasConditional && before?.version === digest.version;
      const currentSinceMs =
        before?.version === digest.version
          ? before.currentSinceMs
          : currentSince(headers, Boolean(before || file.hasChanged), arrivedAtMs);
      const attestation: Attestation = { ...digest, ...confirmation, hashedAtMs: requestedAtMs, currentSinceMs };
      // It went stale while it came, and only another download could confirm it: that would never end.
      const isFutile = validLeftMs(attestation, nowMs) < MIN_VALID_MS && (!hasValidator(headers) || ignoresConditions);
      return isFutile ? refused(file, 'not-cacheable', DEAR_REFUSAL_MS, nowMs) : { readAtMs, attestation };
    }
    case 'refused':
      return refused(file, finding.because, finding.because === 'too-large' ? DEAR_REFUSAL_MS : REFUSAL_MS, nowMs);
    case 'unaffordable':
      return { readAtMs, neededBytes: finding.neededBytes, hasChanged: Boolean(before || file.hasChanged) };
    case 'unread':
      return { readAtMs, hasChanged: before !== undefined };
    case 'deferred':
      return file;
  }
}
