import type { PeerId } from '../ids';
import { chunkLength } from '../protocol/record';
import type { Holders } from './holders';
import type { Failure, FileVersion, TransferContext } from './protocol';

/** One request to one holder for one chunk. */
export interface Ask<File extends FileVersion> {
  want: Want<File>;
  peer: PeerId;
  request: number;
  sentAtMs: number;
  receivedBytes: number;
}

/** One chunk that somebody is waiting for: waiting ⇄ asked → checking → arrived, or else failed. */
export interface Want<File extends FileVersion> {
  state: 'waiting' | 'asked' | 'checking' | 'arrived' | 'failed';
  readonly key: string;
  readonly index: number;
  readonly bytes: number;
  holders: Holders<File>;
  /** Patience counts from here, or from the latest progress of any of its holders. */
  sinceMs: number;
  /** Each hears when it has arrived or failed. */
  readonly waiters: Set<(want: Want<File>) => void>;
  /** The holders that lack it, or could not send it. */
  readonly tried: PeerId[];
  ask?: Ask<File>;
  /** It has been lost once with a link that closed. */
  wasDropped?: boolean;
  /** What went wrong last. */
  failure?: Failure;
}

/** The chunks that are wanted from peers, and every change of their state. Two reads of one chunk share a want. */
export class Wants<File extends FileVersion> {
  /** In the order in which they were first wanted. */
  readonly #wants = new Map<string, Want<File>>();
  readonly #asks = new Map<number, Ask<File>>();
  /** What each holder has been asked for and has not yet sent. */
  readonly #owed = new Map<PeerId, Set<Want<File>>>();
  #nextRequest = 0;
  /** Something has happened that may let a waiting chunk be asked for, or give it up. */
  hasChanged = false;
  readonly #context: TransferContext<File>;

  constructor(context: TransferContext<File>) {
    this.#context = context;
  }

  get size(): number {
    return this.#wants.size;
  }

  get bytes(): number {
    return this.all.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  get all(): Want<File>[] {
    return [...this.#wants.values()];
  }

  owedBy(peer: PeerId): Want<File>[] {
    return [...(this.#owed.get(peer) ?? [])];
  }

  askOf(request: number): Ask<File> | undefined {
    return this.#asks.get(request);
  }

  /** Each call must be matched by a `release`. */
  add(holders: Holders<File>, index: number, sinceMs: number, waiter: (want: Want<File>) => void): Want<File> {
    const { object, version, size } = holders.file;
    const key = `${index} ${version} ${object}`;
    const bytes = chunkLength(size, index);
    const want = this.#wants.get(key) ?? {
      state: 'waiting',
      key,
      index,
      bytes,
      holders,
      sinceMs,
      waiters: new Set(),
      tried: [],
    };
    if (holders.urgency !== 'speculative') Object.assign(want, { holders, sinceMs });
    want.waiters.add(waiter);
    this.#wants.set(key, want);
    this.hasChanged = true;
    return want;
  }

  release(want: Want<File>, waiter: (want: Want<File>) => void): void {
    want.waiters.delete(waiter);
    if (!want.waiters.size) this.fail(want, 'no-holder');
  }

  ask(want: Want<File>, peer: PeerId): void {
    const request = this.#nextRequest++;
    want.state = 'asked';
    want.ask = { want, peer, request, sentAtMs: this.#context.nowMs, receivedBytes: 0 };
    this.#asks.set(request, want.ask);
    this.#owed.set(peer, (this.#owed.get(peer) ?? new Set()).add(want));
    this.#context.act({ type: 'ask', request, peer, file: want.holders.file, index: want.index });
  }

  check({ want, peer, request }: Ask<File>): void {
    want.state = 'checking';
    this.#clearDebt(peer, want);
    this.#context.act({ type: 'check', request });
  }

  /** The chunk waits for a holder again. */
  recall(want: Want<File>): void {
    const { ask, state } = want;
    if (!ask) return;
    want.state = 'waiting';
    want.ask = undefined;
    this.#asks.delete(ask.request);
    this.#clearDebt(ask.peer, want);
    if (state === 'asked') this.#context.act({ type: 'cancel', request: ask.request, peer: ask.peer });
  }

  arrive({ want, request }: Ask<File>): void {
    this.#asks.delete(request);
    this.#settle(want, 'arrived');
  }

  fail(want: Want<File>, failure: Failure): void {
    if (this.#wants.get(want.key) !== want) return;
    this.recall(want);
    want.failure = failure;
    this.#settle(want, 'failed');
  }

  #settle(want: Want<File>, state: 'arrived' | 'failed'): void {
    want.state = state;
    this.#wants.delete(want.key);
    for (const waiter of [...want.waiters]) waiter(want);
  }

  #clearDebt(peer: PeerId, want: Want<File>): void {
    const owed = this.#owed.get(peer);
    owed?.delete(want);
    if (!owed?.size) this.#owed.delete(peer);
    this.hasChanged = true;
  }
}
