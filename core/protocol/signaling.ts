import type { PeerId } from '../ids';
import type { Key, RingContact } from '../lookup/ring/keys';
import type { FromMirror, ToMirror } from './mirrors';
import type { FileRecord, Refusal } from './record';
import type { PackedSettings } from './settings';
import type { OriginReason, Source } from './sources';
import type { Variant } from './variants';

/**
 * The socket is PeerJS's, with JSON text frames: `/peerjs?key=peerjs&id=ID&token=SECRET`.
 * Our peers add `&flower=VERSION&site=SCOPE_URL`, and only they get the messages that PeerJS lacks.
 * With `&locality=N`, a newcomer's `CONTACTS` follow its `WELCOME` unasked.
 */
export const SIGNALING_VERSION = 1;

export const HEARTBEAT_PERIOD_MS = 20_000;
export const MAX_ASKS_PER_MESSAGE = 64;
export const MAX_PATH_LENGTH = 2048;

/** The close code for a peer that should not come back soon. The reason is a `Rejection`. */
export const CLOSE_REJECTED = 4000;
export type Rejection = 'unknown-site' | 'unsupported-version' | 'lookup-mismatch';

/** PeerJS's payloads. `connectionId` names one attempt at a link. */
export type Signal =
  | { type: 'OFFER' | 'ANSWER'; payload: { connectionId: string; sdp: { type: 'offer' | 'answer'; sdp: string } } }
  | { type: 'CANDIDATE'; payload: { connectionId: string; candidate: Candidate } }
  /** The sender has left, or declines the link. */
  | { type: 'LEAVE' };

export interface Candidate {
  candidate: string;
  sdpMid: string | null;
}

export interface BootstrapRequest {
  key: Key;
  /** Whether the asker is now on the ring at `key`. The server lists it, or stops listing it. */
  member: boolean;
  /** The asker cannot link to a contact, and needs ordinary peers to pass its messages on. */
  stuck: boolean;
  /** For Kelips, in which every peer that serves is a member: name only the site's own, and count them. */
  census?: boolean;
}

export interface Contacts {
  ring: RingContact[];
  relays: PeerId[];
  /** Answers `census`. The asker is counted. */
  siteMembers?: number;
}

/** The response headers by which the notary judges whether a URL can bear a second request. */
export const CACHING_HEADERS = ['cache-control', 'content-type', 'etag', 'expires', 'last-modified'] as const;
export type CachingHeaders = Partial<Record<(typeof CACHING_HEADERS)[number], string>>;

export interface FileAsk {
  path: string;
  /** The version of a record that the asker already has. If it is still current, `hashes` comes back empty. */
  known?: string;
  /** The asker received the whole file from the origin, not marked as personal, this long ago. */
  received?: { version: string; ageMs: number };
  /** What came with the asker's copy, which without `received` is still arriving. Release 0.1.0 sends none. */
  headers?: CachingHeaders;
}

export interface PageAsk {
  path: string;
  /** The visitor is only likely to go there: this proves nothing about the URL, and no file is fetched for it. */
  speculative: boolean;
  /** The page is open in a tab, so its URL is no download and no redirect. Release 0.1.0 does not say. */
  shown?: boolean;
  /** The visitor's own copy of the page is marked as personal, so the notary leaves its URL alone. */
  personal?: boolean;
  /** The visitor has just had the records of the page's files, so the answer may leave them out. */
  brief?: boolean;
}

interface FromBrowser {
  /** Release 0.1.0 does not say, and gets no record of a file that has variants. */
  browser?: Variant;
}

export const MAX_REPORTED_FILES = 64;

export interface ReportedFile {
  path: string;
  from: Exclude<Source, 'cache'>;
  /** Decoded; but from the origin, as they were sent if the browser says. */
  bytes: number;
  because?: OriginReason;
  /** Whether the visit had gone on to a second page. Release 0.1.0 does not say. */
  later?: boolean;
}

/** Sent when something has changed, every few seconds, and before going offline. */
export interface Report {
  /** Bytes that reached this visitor since the last report. One path may be listed several times. */
  files: ReportedFile[];
  /** Its dials since the last report that the other side answered. Release 0.1.0 does not say. */
  dials?: { opened: number; failed: number };
  /** The key of its overlay. */
  key?: number;
}

export type ClientMessage =
  | (Signal & { dst: PeerId })
  /** Our peers get a `HEARTBEAT` back, so that they notice a dead socket. */
  | { type: 'HEARTBEAT' }
  | { type: 'BOOTSTRAP'; payload: BootstrapRequest }
  /** Each file gets one record or refusal, in any number of `RECORDS` messages, as soon as it is ready. */
  | { type: 'ASK'; payload: { files: FileAsk[] } & FromBrowser }
  | { type: 'REPORT'; payload: Report }
  /** Gets one `PAGE`, and a second if the page could be read only after the first was due. */
  | { type: 'ASK-PAGE'; payload: PageAsk & FromBrowser }
  | FromMirror;

export interface PeersOnline {
  /** No other peer of this site is online. */
  alone: boolean;
  /** The mirror to ask for any file, whatever the lookup says. */
  mirror?: PeerId;
}

export interface Welcome extends PeersOnline {
  /** The site's part of D-ring keys; the same for all its aliases. */
  site: number;
  stunPort: number;
  /** Another STUN server, which the owner has named in place of ours. */
  stunUrl?: string;
  /** Changes with each purge. A peer that missed one empties its store. */
  purges?: number;
  /** The owner has paused sharing. `alone` is then true. */
  paused?: boolean;
  /** Only what the owner changed. */
  settings: PackedSettings;
}

/**
 * How a page is marked for a stranger, who gets it with status 200. `private`: `Cache-Control` has `private` or
 * `no-store` for them too, so that mark says nothing about who the visitor is. `public`: it has neither.
 */
export type StrangerView = 'public' | 'private';

export interface PageAnswer {
  path: string;
  /** The valid records that the notary has for the files that the page loads at once, in the page's order. */
  records: FileRecord[];
  /** The same for files that it may load later: lazy pictures, `srcset` choices, files that its styles name. */
  later: FileRecord[];
  /** Large files that the page links to and that others are downloading. Their holders are worth dialling ahead. */
  tips?: string[];
  /** The public page that many go on to from this one. Its files are worth fetching while the visitor reads. */
  next?: string;
  /** Given once the notary has read the page, so its URL is open to all and safe to ask for again. Else unknown. */
  stranger?: StrangerView;
}

export type ServerMessage =
  | (Signal & { src: PeerId })
  /** `src` is not connected, so an offer to it went nowhere. */
  | { type: 'EXPIRE'; src: PeerId }
  | { type: 'OPEN' | 'HEARTBEAT' }
  | { type: 'ID-TAKEN' | 'ERROR'; payload: { msg: string } }
  /** Follows `OPEN`, and comes again when the owner pauses or resumes. */
  | { type: 'WELCOME'; payload: Welcome }
  /** Sent when it changes. */
  | { type: 'COMPANY'; payload: PeersOnline }
  /** Drop the file at `path`, or with `prefix` every file whose path starts so. */
  | { type: 'PURGE'; payload: { path: string; prefix: boolean; purges: number } }
  | { type: 'CONTACTS'; payload: Contacts }
  | { type: 'RECORDS'; payload: { records: FileRecord[]; refusals: Refusal[] } }
  | { type: 'PAGE'; payload: PageAnswer }
  | ToMirror;
