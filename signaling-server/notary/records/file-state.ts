import type { FileRecord, RefusalReason } from '../../../core/protocol/record';
import { type ResponseHeaders, recordedHeaders, type Terms } from './terms';

/** One version of a file, as the notary saw it. Plain data, so that it can be stored. */
export interface Attestation {
  size: number;
  /** What the origin sends for it, which is less than `size` if it compresses. */
  wireBytes: number;
  hashes: string[];
  version: string;
  headers: ResponseHeaders;
  terms: Terms;
  /** When the request went out that last gave the whole body, and the one that last confirmed it. */
  hashedAtMs: number;
  requestedAtMs: number;
  /** When that confirmation arrived. */
  confirmedAtMs: number;
  /** A copy with other bytes that was received before this is just an earlier version. */
  currentSinceMs: number;
}

/** What the notary knows of a path. */
export interface FileState {
  attestation?: Attestation;
  /** It stands instead of an attestation. */
  refusal?: { because: RefusalReason; sinceMs: number; untilMs: number };
  /** The fetches that have failed since the origin last answered for it. */
  failure?: { count: number; atMs: number; retryAtMs: number };
  /** What the last fetch needed when the budget stopped it. */
  neededBytes?: number;
  /** The attested version was replaced by one that has not been read yet. */
  hasChanged?: boolean;
  /** When it was last read as a page. */
  readAtMs?: number;
}

/** A record that is valid for less would expire on its way to the visitor. */
export const MIN_VALID_MS = 500;
/** Dates have whole seconds, and two are compared. */
const DATE_ERROR_MS = 1_000;
/** With no date to go by, a copy this much older than our first sight of the file is taken for an earlier version. */
const UNDATED_WINDOW_MS = 10 * 60_000;

/** When a version that is seen for the first time became current, as far as can be shown. */
export function currentSince(headers: ResponseHeaders, replacesAnother: boolean, nowMs: number): number {
  if (replacesAnother) return nowMs;
  // Both dates are by the origin's clock, which may differ from ours.
  const ageMs = Date.parse(headers.date ?? '') - Date.parse(headers['last-modified'] ?? '');
  return nowMs - (ageMs >= 0 ? ageMs + DATE_ERROR_MS : UNDATED_WINDOW_MS);
}

/** Negative once it is stale. A clock that was set back leaves it stale too. */
export function validLeftMs({ terms, confirmedAtMs }: Attestation, nowMs: number): number {
  return terms.validMs - (nowMs < confirmedAtMs ? terms.validMs : nowMs - confirmedAtMs);
}

export function toRecord(
  path: string,
  attestation: Attestation,
  grant: { validForMs: number; embedded: boolean },
  nowMs: number,
): FileRecord {
  const { size, hashes, version, headers, terms, requestedAtMs, confirmedAtMs } = attestation;
  return {
    path,
    size,
    hashes,
    version,
    headers: recordedHeaders(headers),
    validForMs: Math.floor(grant.validForMs),
    checkedAgoMs: Math.max(0, nowMs - requestedAtMs),
    freshForMs: Math.max(0, Math.floor(terms.freshMs - Math.max(0, nowMs - confirmedAtMs))),
    revalidate: terms.revalidate,
    embedded: grant.embedded,
  };
}

const HASH_BYTES = 64;
const STATE_BYTES = 512;

/** Roughly, for the table's cap. */
export function bytesInMemory({ attestation }: FileState, path: string): number {
  const attested = attestation
    ? attestation.hashes.length * HASH_BYTES + JSON.stringify(attestation.headers).length
    : 0;
  return STATE_BYTES + path.length + attested;
}
