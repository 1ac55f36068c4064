import type { ObjectId, PeerId } from '../../core/ids';
import type { FileRecord } from '../../core/protocol/record';
import type { Peer } from '../../peer/peer';
import type { StoredFile } from '../../peer/ports';
import type { Verdict } from '../../peer/records/records';
import { isComplete } from '../../peer/store/store';
import type { Want } from '../../peer/transfer/downloader';
import { Holders } from '../../peer/transfer/holders';
import { delay } from '../../peer/waiting';
import { causeOf, type Warn } from '../mirror-error';
import type { Found, Pooling } from '../pooling';
import { diskBytesOf } from '../storage/disk';
import type { FreeSpace } from '../storage/free-space';
import type { Transit } from '../storage/transit';
import { Mismatch, type Origin } from './origin';
import type { OriginBudget } from './origin-budget';

/** As long as the notary may take over a large file. */
const MAX_PENDING_MS = 30 * 60_000;
const PENDING_POLL_MS = 100;
const MAX_HOLDERS_TRIED = 3;
const READ_AHEAD_CHUNKS = 16;
/** A download that breaks is taken up again where it broke, if it had got anywhere. */
const MAX_ORIGIN_TRIES = 5;

/** One file to get. A visitor who asks meanwhile may change its terms. */
export interface FillRequest {
  readonly path: string;
  readonly object: ObjectId;
  readonly signal: AbortSignal;
  /** A visitor is waiting for it. */
  isAwaited: boolean;
  mayUseOrigin: boolean;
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

  const tried = [peer.id];
  let found: Found = request.copy ? { via: 'nobody' } : await pooling.find(object, tried);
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
  const hasPlace = isReserved && (await host.freeSpace.makeRoom(bytes));
  if (!hasPlace && !isRelayed && !relay()) return 'no-room';

  const file = await peer.store.openFor(record);
  const isOpen = (): boolean => !signal.aborted && peer.store.get(path) === file && !isComplete(file);
  peer.store.arriving.set(file, 0);
  try {
    while (found.holder && isOpen()) {
      await fromMirror(host, file, record, found, isOpen);
      const mayRetry = isOpen() && !copy && tried.push(found.holder) <= MAX_HOLDERS_TRIED;
      found = mayRetry ? await pooling.find(object, tried) : { via: 'nobody' };
    }
    if (isOpen() && hasPlace && mayUseOrigin()) await fromOrigin(host, file, record, signal, isOpen);
  } finally {
    peer.store.arriving.delete(file);
    transit.onArrived(path);
  }
  if (peer.store.get(path) === file && isComplete(file)) return 'held';
  peer.store.remove(file);
  return 'missed';
}

async function fromMirror(
  { peer: { downloader, store }, onFetched }: FillHost,
  file: StoredFile,
  record: FileRecord,
  { holder, via }: Found,
  isOpen: () => boolean,
): Promise<void> {
  const holders = new Holders(
    { find: async () => ({ holders: holder ? [holder] : [] }) },
    record,
    file.object,
    'normal',
  );
  const wants: Want[] = [];
  try {
    for (let next = file.hashes.length; isOpen(); ) {
      while (next < record.hashes.length && wants.length < READ_AHEAD_CHUNKS) {
        wants.push(downloader.want(holders, next++, Date.now()));
      }
      const want = wants.shift() as Want;
      const chunk = await want.promise;
      downloader.release(want);
      if (typeof chunk === 'string') return;
      await store.write(file, want.index, chunk, record.hashes[want.index] as string);
      store.arriving.set(file, want.index + 1);
      onFetched(via, chunk.length);
    }
  } finally {
    for (const want of wants) downloader.release(want);
  }
}

async function fromOrigin(
  { peer: { store, records }, origin, budget, warn, onFetched }: FillHost,
  file: StoredFile,
  record: FileRecord,
  signal: AbortSignal,
  isOpen: () => boolean,
): Promise<void> {
  const { path } = record;
  for (let tries = 1; isOpen(); tries++) {
    const first = file.hashes.length;
    try {
      for await (const [index, chunk] of origin.chunks(record, first, signal)) {
        if (!isOpen()) return;
        budget.spend(record, chunk.length);
        await store.write(file, index, chunk, record.hashes[index] as string);
        store.arriving.set(file, index + 1);
        onFetched('nobody', chunk.length);
      }
    } catch (error) {
      if (error instanceof Mismatch) {
        budget.spend(record, Number.POSITIVE_INFINITY);
        records.forget(path);
        warn(
          'mismatch',
          `The site sent other bytes for ${path} than the server vouched for, so it is not kept. That is normal just after a change.`,
        );
        return;
      }
      if (file.hashes.length > first && tries < MAX_ORIGIN_TRIES) continue;
      if (isOpen()) warn('origin', `The site did not send ${path} (${causeOf(error)}). It is tried again when wanted.`);
      return;
    }
  }
}
