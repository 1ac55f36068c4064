import type { PeerId } from '../ids';

/**
 * What mirrors and the server say to each other, besides all that a visitor does. A mirror's socket has
 * `&mirror=VERSION` in its URL and the owner's mirror token, URL-encoded, in `Authorization`, where no access log sees it.
 */
export const MIRROR_VERSION = 1;

/** A browser cannot set `Authorization`, so a tab offers this subprotocol, which the server takes, and the next. */
export const TAB_PROTOCOL = 'flower-mirror';

/** Of the signs that `encodeURIComponent` leaves, a subprotocol's name may hold all but brackets. */
export const tokenProtocol = (token: string): string =>
  `token.${encodeURIComponent(token).replaceAll('(', '%28').replaceAll(')', '%29')}`;

export const SUPPORTER_PAGE_NAME = 'flower-support.html';

export const supporterLink = (siteUrl: string, token: string): string =>
  `${siteUrl}${SUPPORTER_PAGE_NAME}#${encodeURIComponent(token)}`;

/** The reasons, besides a `Rejection`, with which a mirror's socket is closed. */
export type MirrorRejection = 'no-mirrors' | 'wrong-token' | 'too-many-mirrors';

/** For each site. */
export const MAX_MIRRORS = 256;
export const MAX_MIRROR_NAME_LENGTH = 60;
export const STATUS_PERIOD_MS = 5_000;
/** A mirror is told of one file at most this often. */
export const WANTED_PERIOD_MS = 60_000;

export interface MirrorStatus {
  name: string;
  locality: number;
  files: number;
  storedBytes: number;
  maxDiskBytes: number;
  /** Since it started. */
  uploadedBytes: number;
  /** How many mirrors pool their disks with it, itself included. */
  clusterSize: number;
  /** It wants no visitors: it has uploaded all that it may today, or is stopping. */
  isResting: boolean;
  /** It is a supporter's tab. */
  isTab?: boolean;
}

/** `now`: a visitor has loaded the file. `later`: an open page may load it. `guess`: a page that may be opened does. */
export type Need = 'now' | 'later' | 'guess';

export interface WantedFile {
  path: string;
  /** Unknown for a file that a public page loads and the notary has yet to read. */
  version?: string;
}

export type FromMirror =
  /** `fetchedBytes`: what the origin has sent it since its last status. */
  | { type: 'STATUS'; payload: MirrorStatus & { fetchedBytes: number } }
  /** Gets one `LISTED`. */
  | { type: 'LIST'; payload: { path: string } };

export type ToMirror =
  /** All of the site's mirrors that are online, whenever that changes. */
  | { type: 'MIRRORS'; payload: { peers: PeerId[] } }
  | { type: 'WANTED'; payload: { need: Need; files: WantedFile[] } }
  /** The static files that a public page loads or links to. */
  | { type: 'LISTED'; payload: { path: string; files: string[] } };
