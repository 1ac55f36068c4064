import type { ObjectId, PeerId } from '../../core/ids';
import type { FileRecord } from '../../core/protocol/record';
import type { Peer } from '../../peer/peer';
import type { StoredFile } from '../../peer/ports';
import { type Reading, readChunks } from '../../peer/reader/read-chunks';
import { FileChanged } from '../../peer/reader/read-from-origin';
import type { Verdict } from '../../peer/records/records';
import { isComplete } from '../../peer/store/store';
import { delay } from '../../peer/waiting';
import { causeOf, type Warn } from '../mirror-error';
import type { Found, Pooling } from '../pooling';
import { diskBytesOf } from '../storage/disk-bytes';
import type { FreeSpace } from '../storage/free-space';
import type { Transit } from '../storage/transit';
import type { Origin } from './origin';
import type { OriginBudget } from './origin-budget';

/** As long as the notary may take over a large file. */
const MAX_PENDING_MS = 30 * 60_000;
const PENDING_POLL_MS = 100;

/** One file to get. A visitor who asks meanwhile may change its terms. */
export interface FillRequest {
  readonly path: string;
  readonly object: ObjectId;
  readonly signal: AbortSignal;
  /** A visitor is waiting for it. */
  isAwaited: boolean;
  mayUseOrigin: boolean;
  /** Nobody has wanted it yet, so it pushes no other file off a full disk. */
  isWarming?: boolean;
  /** The pool has asked for it, has reserved its room, and has named the only mirror to take it from. */
  copy?: { from: PeerId; bytes: number };
}

/** `pooled`: a member of the cluster has it, which is enough while nobody waits. */
export type Outcome = 'held' | 'pooled' | 'missed' | 'no-room' | Exclude<Verdict, FileRecord>;

export interface FillHost {
  peer: Peer;
  pooling: Pooling;
  transit: Transit;
  origin: Origin;
  budget: OriginBudget;
  warn: Warn;
  freeSpace: FreeSpace;
  /** Other files are being fetched too, or a visitor may still be reading the last one. */
  isCrowded(): boolean;
  onFetched(via: Found['via'], bytes: number): void;
}

/** Waits past `pending`. */
export async function recordOf({ records }: Peer, path: string, signal: AbortSignal): Promise<Verdict> {
  const untilMs = Date.now() + MAX_PENDING_MS;
  let verdict = await records.get(path);
  while (verdict === 'pending' && Date.now() < untilMs && !signal.aborted) {
    await delay(PENDING_POLL_MS);
    verdict = await records.get(path);
  }
  return verdict;
}

/** Gets one vouched-for file: from the cluster, else from a mirror that the tree finds, and only then from the origin. */
export async function fill(host: FillHost, request: FillRequest): Promise<Outcome> {
  const { peer, pooling, transit } = host;
  const { path, object, signal } = request;
  const record = await recordOf(peer, path, signal);
  if (typeof record === 'string') return record;
  const held = peer.store.get(path);
  if (held && request.copy && transit.has(path)) peer.store.remove(held);
  else if (held && isComplete(held)) return 'held';
  const bytes = diskBytesOf(record.size);
  if (request.copy && request.copy.bytes !== bytes) return 'missed';

  let found: Found = request.copy ? { via: 'nobody' } : await pooling.find(object, [peer.id]);
  // The pool may have asked for it while we looked.
  const { copy } = request;
  if (copy) found = { holder: copy.from, via: 'cluster' };
  else if (found.via === 'cluster' && !request.isAwaited) return 'pooled';
  const mayUseOrigin = (): boolean => request.mayUseOrigin && host.budget.allows(record, request.isAwaited);
  if (!found.holder && !mayUseOrigin()) return 'missed';
  const relay = (): boolean => !!found.holder && request.isAwaited && transit.admit(path, record.size);
  // On a full disk, copies of a page's files would push each other out before the visitor had read them.
  const isRelayed = found.via === 'cluster' && !copy && host.isCrowded() && relay();
  const isReserved = !isRelayed && (!!copy || (await pooling.reserve({ object, bytes, path })));
  const hasPlace = isReserved && (await host.freeSpace.claim(path, bytes, !request.isWarming));
  if (!hasPlace && !isRelayed && !relay()) return 'no-room';

  const file = await peer.store.openFor(record);
  const source = { found, mayLookFurther: !copy, mayUseOrigin: () => hasPlace && mayUseOrigin() };
  peer.store.arriving.set(file, 0);
  try {
    await download(host, { file, record, signal }, source);
  } finally {
    peer.store.arriving.delete(file);
    transit.onArrived(path);
  }
  if (peer.store.get(path) === file && isComplete(file)) return 'held';
  peer.store.remove(file);
  return 'missed';
}

/** Reads the file into the store, through the peer's own reader. The pool names the holders, one at a time. */
async function download(
  { peer, pooling, origin, budget, warn, onFetched }: FillHost,
  { file, record, signal }: { file: StoredFile; record: FileRecord; signal: AbortSignal },
  source: { found: Found; mayLookFurther: boolean; mayUseOrigin(): boolean },
): Promise<void> {
  const { store, records } = peer;
  const { path } = record;
  const isOpen = (): boolean => !signal.aborted && store.get(path) === file;
  let { found } = source;
  const reading: Reading = {
    record,
    first: 0,
    last: record.hashes.length - 1,
    urgency: 'background',
    sinceMs: Date.now(),
    signal,
    async find(skip) {
      if (skip.length && source.mayLookFurther) found = await pooling.find(file.object, [peer.id, ...skip]);
      return { holders: found.holder ? [found.holder] : [] };
    },
    get origin() {
      return isOpen() && source.mayUseOrigin() ? origin.rangesOf(path, signal) : undefined;
    },
    onChunk(from, bytes) {
      if (from === 'origin') budget.spend(record, bytes);
      if (from !== 'cache') onFetched(from === 'origin' ? 'nobody' : found.via, bytes);
    },
  };
  try {
    for await (const _ of readChunks(peer, reading)) if (!isOpen()) return;
  } catch (error) {
    if (error instanceof FileChanged) {
      budget.spend(record, Number.POSITIVE_INFINITY);
      records.forget(path);
      warn(
        'mismatch',
        `The site sent other bytes for ${path} than the server vouched for, so it is not kept. That is normal just after a change.`,
      );
    } else if (isOpen())
      warn('origin', `The site did not send ${path} (${causeOf(error)}). It is tried again when wanted.`);
  }
}
