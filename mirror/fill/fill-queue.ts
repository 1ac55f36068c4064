import { CappedMap } from '../../core/capped-map';
import type { ObjectId, PeerId } from '../../core/ids';
import type { PooledFile } from '../../core/pool/cluster/files';
import { type Need, WANTED_PERIOD_MS, type WantedFile } from '../../core/protocol/mirrors';
import { allowance } from '../../peer/allowance';
import { objectIdOf } from '../../peer/hashing';
import type { StoredFile } from '../../peer/ports';
import { isComplete } from '../../peer/store/store';
import { type Deferred, deferred, type Timer } from '../../peer/waiting';
import { causeOf } from '../mirror-error';
import { diskBytesOf } from '../storage/disk-bytes';
import { LINGER_MS } from '../storage/transit';
import { type FillHost, type FillRequest, fill, type Outcome } from './fill';

const MAX_NAMES = 50_000;
const MAX_QUEUED = 4_096;
/** How many files are fetched at once: for nobody in particular, and in all. */
const BACKGROUND_FILLS = 4;
const MAX_FILLS = 48;
/** The server repeats itself once a period, and a visitor's record lasts for one more. */
const WANTED_FOR_MS = 2 * WANTED_PERIOD_MS;
const TOUCH_PERIOD_MS = 60_000;

type Terms = Pick<FillRequest, 'isAwaited' | 'mayUseOrigin' | 'isWarming' | 'copy'>;

interface OpenFill extends FillRequest, Deferred<Outcome> {
  abort: AbortController;
  isStarted: boolean;
}

/** Decides which files the mirror gets and when, and keeps the pool told of what is on the disk. */
export class FillQueue {
  /** Visitors ask by hash, so only the files that the server has named can be fetched for them. */
  readonly #names = new CappedMap<ObjectId, { path: string; wantedUntilMs: number }>(MAX_NAMES);
  readonly #fills = new Map<ObjectId, OpenFill>();
  /** Each asks the server for a record, and the server has its limits. */
  readonly #mayStart = allowance(1_000, 50);
  readonly #mayRecheck = allowance(50, 5);
  readonly #host: FillHost;
  #running = 0;
  /** When a file that a visitor was waiting for last went to the disk. */
  #keptAtMs = 0;
  #pumpTimer: Timer | undefined;

  constructor(host: FillHost) {
    this.#host = host;
  }

  get size(): number {
    return this.#fills.size;
  }

  get isCrowded(): boolean {
    return this.#fills.size > 1 || Date.now() - this.#keptAtMs < LINGER_MS;
  }

  has(object: ObjectId): boolean {
    return this.#fills.has(object);
  }

  async onWanted(need: Need, { path, version }: WantedFile): Promise<void> {
    const { store, records } = this.#host.peer;
    const object = await objectIdOf(path);
    const wantedUntilMs = need === 'guess' ? (this.#names.get(object)?.wantedUntilMs ?? 0) : Date.now() + WANTED_FOR_MS;
    this.#names.set(object, { path, wantedUntilMs });
    const known = records.peek(path);
    if (version && (typeof known !== 'object' || known.version !== version)) records.forget(path);
    if (need !== 'now') return;
    const file = store.get(path);
    if (file && isComplete(file) && file.record?.version === (version ?? file.record?.version)) this.onUsed(file);
    else void this.#place(path, object, { isAwaited: false, mayUseOrigin: true });
  }

  /** A visitor has asked for a file that is not here. Says whether the mirror knows which file that is. */
  onAsked(object: ObjectId): boolean {
    const name = this.#names.get(object);
    if (name) void this.#place(name.path, object, { isAwaited: true, mayUseOrigin: Date.now() < name.wantedUntilMs });
    return !!name;
  }

  onUsed(file: StoredFile): void {
    this.#host.pooling.feed({ type: 'used', object: file.object });
    if (Date.now() - file.usedAtMs > TOUCH_PERIOD_MS) this.#host.peer.store.touch(file);
  }

  /** Somebody expects another version. If the notary agrees, the store drops ours. */
  onDoubted({ path }: StoredFile): void {
    if (this.#mayRecheck()) void this.#host.peer.records.ask({ path });
  }

  /** A request reports for itself when it ends. */
  onRemoved({ object }: StoredFile): void {
    if (!this.#fills.has(object)) this.#host.pooling.feed({ type: 'lost', object });
  }

  async warm(path: string): Promise<Outcome> {
    return this.#place(path, await objectIdOf(path), { isAwaited: false, mayUseOrigin: true, isWarming: true });
  }

  /** The path is only another mirror's word. */
  async copy(from: PeerId, { object, path, bytes }: PooledFile): Promise<void> {
    if (!path.startsWith('/') || (await objectIdOf(path)) !== object) this.#host.pooling.feed({ type: 'lost', object });
    else void this.#place(path, object, { isAwaited: false, mayUseOrigin: false, copy: { from, bytes } });
  }

  drop(object: ObjectId): void {
    const { store } = this.#host.peer;
    const request = this.#fills.get(object);
    const file = request ? store.get(request.path) : store.offered.get(object);
    request?.abort.abort();
    if (file) store.remove(file);
  }

  stop(): void {
    clearTimeout(this.#pumpTimer);
    for (const { abort } of this.#fills.values()) abort.abort();
    this.#fills.clear();
  }

  async #place(path: string, object: ObjectId, terms: Terms): Promise<Outcome> {
    let request = this.#fills.get(object);
    if (request) {
      request.isAwaited ||= terms.isAwaited;
      request.mayUseOrigin ||= terms.mayUseOrigin;
      request.isWarming &&= terms.isWarming;
      request.copy ??= terms.copy;
    } else if (this.#fills.size < MAX_QUEUED || terms.copy) {
      const abort = new AbortController();
      request = { path, object, ...terms, ...deferred<Outcome>(), abort, signal: abort.signal, isStarted: false };
      this.#fills.set(object, request);
    }
    this.#pump();
    return request?.promise ?? 'missed';
  }

  /** The pool's copies never queue behind fetches, which may themselves be waiting for copies to make room. */
  #pump(): void {
    clearTimeout(this.#pumpTimer);
    for (const request of this.#fills.values()) {
      const slots = request.copy ? Number.POSITIVE_INFINITY : request.isAwaited ? MAX_FILLS : BACKGROUND_FILLS;
      if (request.isStarted || this.#running >= slots) continue;
      if (!this.#mayStart()) {
        this.#pumpTimer = setTimeout(() => this.#pump(), 100);
        return;
      }
      void this.#run(request);
    }
  }

  async #run(request: OpenFill): Promise<void> {
    const { peer, pooling, transit, freeSpace, warn } = this.#host;
    const { path, object } = request;
    request.isStarted = true;
    this.#running++;
    const outcome = await fill(this.#host, request).catch((error): Outcome => {
      warn('fill', `${path} could not be fetched (${causeOf(error)}).`);
      return 'missed';
    });
    this.#running--;
    freeSpace.release(path);
    this.#fills.delete(object);
    const file = peer.store.get(path);
    if (file && isComplete(file) && !transit.has(path)) {
      if (request.isAwaited) this.#keptAtMs = Date.now();
      peer.store.touch(file);
      pooling.feed({ type: 'held', object, path, bytes: diskBytesOf(file.size) });
    } else pooling.feed({ type: 'lost', object });
    request.resolve(outcome);
    this.#pump();
  }
}
