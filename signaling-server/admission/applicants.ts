import type { IncomingMessage } from 'node:http';
import { PEER_ID_PATTERN } from '../../core/ids';
import type { LookupName } from '../../core/lookup/lookup';
import { MIRROR_VERSION, type MirrorRejection, TAB_PROTOCOL, tokenProtocol } from '../../core/protocol/mirrors';
import { type Rejection, SIGNALING_VERSION } from '../../core/protocol/signaling';
import { type Site, siteForScope } from '../rooms/sites';
import { bearsToken, proofOf } from './tokens';

export interface Applicant {
  id: string;
  token: string;
  /** A stock PeerJS client has none, and gets only the relay. */
  site?: Site;
}

export type Admission =
  | ({ verdict: 'admit' } & Applicant)
  /** Refused before the upgrade. */
  | { verdict: 'forbid' }
  /** Told with a close code, since a browser cannot read the status of a failed upgrade. */
  | { verdict: 'reject'; because: Rejection | MirrorRejection }
  /** Told with PeerJS's `ERROR`. */
  | { verdict: 'error'; msg: string };

const PEERJS_ID = /^[A-Za-z0-9]+(?:[ _-][A-Za-z0-9]+)*$/;
export const MAX_ID_LENGTH = 128;

/** Judges a socket by its URL's query and its `Origin`. A program that is not a browser need not send that header. */
export function judgeApplicant(
  query: URLSearchParams,
  origin: string | undefined,
  sites: Site[],
  lookup: LookupName,
): Admission {
  const version = query.get('flower');
  let site: Site | undefined;
  if (version === null) {
    const isKnown = origin === undefined || (URL.canParse(origin) && sites.some((each) => each.hasOrigin(origin)));
    if (!isKnown) return { verdict: 'forbid' };
  } else {
    if (version !== String(SIGNALING_VERSION)) return { verdict: 'reject', because: 'unsupported-version' };
    const scope = query.get('site') ?? '';
    site = /^https?:/.test(scope) && URL.canParse(scope) ? siteForScope(sites, new URL(scope)) : undefined;
    if (!site || (origin !== undefined && !(URL.canParse(origin) && site.hasOrigin(origin)))) {
      return { verdict: 'reject', because: 'unknown-site' };
    }
    // One that names no lookup, such as the doctor, runs none.
    if ((query.get('lookup') ?? lookup) !== lookup) return { verdict: 'reject', because: 'lookup-mismatch' };
  }
  const id = query.get('id') ?? '';
  const token = query.get('token') ?? '';
  if (query.get('key') !== 'peerjs') return { verdict: 'error', msg: 'The key must be "peerjs"' };
  if (id.length > MAX_ID_LENGTH || !(site ? PEER_ID_PATTERN : PEERJS_ID).test(id)) {
    return { verdict: 'error', msg: 'The id is missing or not valid' };
  }
  if (!token || token.length > MAX_ID_LENGTH) return { verdict: 'error', msg: 'The token is missing or too long' };
  return { verdict: 'admit', id, token, site };
}

const protocolsOf = ({ headers }: IncomingMessage): string[] =>
  (headers['sec-websocket-protocol'] ?? '').split(',').map((name) => name.trim());

/** The subprotocol to answer with. Without it a tab's browser would drop the socket before it read why it is refused. */
export const protocolFor = (request: IncomingMessage): string | undefined =>
  protocolsOf(request).find((name) => name === TAB_PROTOCOL);

/** Gives nothing for one who may come in as a mirror. */
export function refuseMirror(
  request: IncomingMessage,
  version: string,
  token: string | undefined,
): Admission | undefined {
  if (version !== String(MIRROR_VERSION)) return { verdict: 'reject', because: 'unsupported-version' };
  if (!token) return { verdict: 'reject', because: 'no-mirrors' };
  const [, offered = ''] = protocolsOf(request);
  const knowsToken =
    bearsToken(request, encodeURIComponent(token)) || proofOf(offered) === proofOf(tokenProtocol(token));
  return knowsToken ? undefined : { verdict: 'reject', because: 'wrong-token' };
}
