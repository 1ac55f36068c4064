import type { Variant } from './variants';

/** The notary's word on a public file. Status (always 200) and headers come from here, never from a peer. */
export interface FileRecord {
  /** `pathname + search`, as the URL parser spells them. A site's aliases share their paths. */
  path: string;
  /** Of the decoded body. */
  size: number;
  /** The SHA-256 of each chunk, in base64. An empty file has none. */
  hashes: string[];
  /** The first 16 characters of the base64 SHA-256 of `hashes.join('')`. */
  version: string;
  /** Lower-case names. No hop-by-hop header, `content-encoding`, `content-length`, `date` or `age`. */
  headers: [string, string][];
  /** How much longer the record may be used to take the file from peers: a minute at most. */
  validForMs: number;
  /** How long ago the notary sent the request that last showed this version current. Release 0.1.0 does not say. */
  checkedAgoMs?: number;
  /** How much longer a browser's own cache would use the file without asking again. */
  freshForMs: number;
  /** The origin must confirm each use (`no-cache`, `max-age=0`). */
  revalidate: boolean;
  /** A public page embeds the file, so members and strangers get the same bytes. */
  embedded: boolean;
  /** The file has variants, and this one is only for a request with these very headers. */
  variant?: Variant;
}

export const CHUNK_BYTES = 64 * 1024;
export const VERSION_LENGTH = 16;

export const chunkCount = (size: number): number => Math.ceil(size / CHUNK_BYTES);
export const chunkAt = (offset: number): number => Math.floor(offset / CHUNK_BYTES);
export const chunkLength = (size: number, index: number): number => Math.min(CHUNK_BYTES, size - index * CHUNK_BYTES);

export type RefusalReason =
  /** Nobody else is online, so the notary rests. */
  | 'alone'
  /** Nothing shows yet that the URL is public and safe to fetch. */
  | 'unproven'
  /** The same, but a public page links to it, so a copy may be kept though the site marks all its pages as personal. */
  | 'linked'
  /** The notary is fetching it, which takes a while. The record follows unasked. */
  | 'pending'
  | 'not-cacheable'
  | 'sets-cookie'
  | 'varies'
  /** It is on another origin, which does not let the site read it. */
  | 'no-cors'
  | 'redirects'
  | 'bad-status'
  | 'too-large'
  /** Visitors received other bytes than the notary. */
  | 'disputed'
  | 'excluded'
  | 'over-limit'
  | 'origin-failed';

export interface Refusal {
  path: string;
  because: RefusalReason;
  /** Asking again sooner is useless, unless the asker has received the file since. */
  retryAfterMs: number;
}
