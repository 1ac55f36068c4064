import type { ObjectId } from '../../core/ids';
import { MAX_SCRIPT_BYTES } from '../../core/install';
import { CHUNK_BYTES } from '../../core/protocol/record';
import { HEARTBEAT_PERIOD_MS } from '../../core/protocol/signaling';
import type { SiteFile } from './workload';

const NOT_MODIFIED_BYTES = 300;
/** TLS with its certificates, the upgrade and the welcome. */
export const SOCKET_BYTES = 5_000;
const HEARTBEAT_BYTES = 50;
const RECORD_BYTES = 400;
const RECORD_BYTES_PER_CHUNK = 47;
const RECORD_VALID_MS = 60_000;
/** The notary fetches a file whole once for each version of it. */
const FILE_LIFE_MS = 30 * 86_400_000;

export type ViewKind = 'first' | 'later';

/** How long one view took to have all its files. */
export interface Load {
  atMs: number;
  /** Undefined if the visitor went on before that. */
  tookMs?: number;
  /** What it takes without the product, from an origin with room to spare. */
  plainMs: number;
}

export interface ViewCounts {
  /** What the site sends without the product. */
  bytes: number;
  peerBytes: number;
  loads: Load[];
}

/** Why a file came from the origin although the oracle found a copy. */
export type Loss = 'missed' | 'lateLookup' | 'lateLink';

/** The bytes that leave the owner's machine, but for handshakes and contacts, which the network counts. */
export class ByteCounts {
  readonly views: Record<ViewKind, ViewCounts> = {
    first: { bytes: 0, peerBytes: 0, loads: [] },
    later: { bytes: 0, peerBytes: 0, loads: [] },
  };
  oracleBytes = 0;
  readonly lostBytes: Record<Loss, number> = { missed: 0, lateLookup: 0, lateLink: 0 };
  scriptBytes = 0;
  socketBytes = 0;
  notaryBytes = 0;
  /** The most lookup traffic that any one peer sent in 20 seconds. */
  busiestBps = 0;
  readonly #checkedAtMs = new Map<ObjectId, number>();

  get fixedBytes(): number {
    return this.scriptBytes + this.socketBytes + this.notaryBytes;
  }

  /** The caller completes the load when the view is whole. */
  view(kind: ViewKind, bytes: number, atMs: number, plainMs: number): Load {
    const load = { atMs, plainMs };
    this.views[kind].bytes += bytes;
    this.views[kind].loads.push(load);
    return load;
  }

  visit(returning: boolean, durationMs: number): void {
    this.scriptBytes += returning ? NOT_MODIFIED_BYTES : MAX_SCRIPT_BYTES;
    this.socketBytes += SOCKET_BYTES + HEARTBEAT_BYTES * Math.floor(durationMs / HEARTBEAT_PERIOD_MS);
  }

  /** The worker and the browser each ask whether flower.js is still the same. */
  click(): void {
    this.scriptBytes += 2 * NOT_MODIFIED_BYTES;
  }

  /** The notary sends these files' records, and first checks with the origin those that are stale. */
  records(files: SiteFile[], nowMs: number): void {
    for (const { object, bytes } of files) {
      this.notaryBytes += RECORD_BYTES + RECORD_BYTES_PER_CHUNK * Math.ceil(bytes / CHUNK_BYTES);
      if (nowMs - (this.#checkedAtMs.get(object) ?? -Infinity) < RECORD_VALID_MS) continue;
      this.#checkedAtMs.set(object, nowMs);
      this.notaryBytes += NOT_MODIFIED_BYTES;
    }
  }

  /** The notary's downloads of new versions, or a mirror's, spread evenly over time. */
  renewals(files: Iterable<SiteFile>, durationMs: number): void {
    for (const { bytes } of files) this.notaryBytes += (bytes * durationMs) / FILE_LIFE_MS;
  }
}
