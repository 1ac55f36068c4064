import type { Holders } from './holders';
import { OriginRuns } from './origin-runs';
import type { FileVersion, OriginFault, ReadTerms, Step, TransferContext } from './protocol';
import type { Want, Wants } from './wants';

/** 2 MB: a full window for each of six holders, with some to spare. */
const READ_AHEAD_CHUNKS = 32;

/** One reader's way through a file: the store, else peers, else the origin. */
export class Read<File extends FileVersion> {
  /** The chunk that the reader is waiting for. */
  #needed: number | undefined;
  #wasWithOrigin = false;
  /** By index. */
  readonly #wanted = new Map<number, Want<File>>();
  readonly #originRuns: OriginRuns<File>;
  readonly #id: number;
  readonly #terms: ReadTerms<File>;
  readonly #holders: Holders<File>;
  /** The holders are those of a guess, so what is in the store may be their work. */
  readonly #followsGuess: boolean;
  readonly #context: TransferContext<File>;
  readonly #wants: Wants<File>;

  constructor(
    id: number,
    terms: ReadTerms<File>,
    { holders, followsGuess }: { holders: Holders<File>; followsGuess: boolean },
    { context, wants }: { context: TransferContext<File>; wants: Wants<File> },
  ) {
    this.#id = id;
    this.#terms = terms;
    this.#holders = holders;
    this.#followsGuess = followsGuess;
    this.#context = context;
    this.#wants = wants;
    this.#originRuns = new OriginRuns(context, terms);
  }

  need(index: number, originFault?: OriginFault): void {
    const { first, last, holds } = this.#terms;
    this.#needed = index;
    if (originFault && !this.#originRuns.onFault(index, originFault)) {
      this.#answer({ from: 'nowhere', because: 'origin-failed' });
      return;
    }
    if (this.#wasWithOrigin || (index > first && index % READ_AHEAD_CHUNKS === 0)) this.#holders.renew();
    this.#wasWithOrigin = false;
    const sinceMs = index === first ? this.#terms.sinceMs : this.#context.nowMs;
    for (let ahead = index; ahead <= Math.min(last, index + READ_AHEAD_CHUNKS); ahead++) {
      if (this.#wanted.has(ahead) || holds(ahead)) continue;
      this.#wanted.set(ahead, this.#wants.add(this.#holders, ahead, sinceMs, this.#onSettled));
    }
    const want = this.#wanted.get(index);
    if (want) {
      this.#proceed(want);
      return;
    }
    // What peers sent ahead of time counts as theirs when a page first asks for it.
    const isTheirs = this.#followsGuess && this.#holders.used.size > 0;
    this.#answer({ from: 'here', senders: isTheirs ? this.#holders.senders : undefined });
  }

  /** It waits for no chunk any more. */
  releaseAll(): void {
    for (const want of this.#wanted.values()) this.#wants.release(want, this.#onSettled);
    this.#wanted.clear();
  }

  readonly #onSettled = (want: Want<File>): void => {
    const { state, ask, index } = want;
    if (state === 'arrived' && ask) this.#context.act({ type: 'arrived', request: ask.request, read: this.#id, index });
    if (index === this.#needed) this.#proceed(want);
  };

  #proceed({ state, index, holders, failure = 'no-holder' }: Want<File>): void {
    if (state === 'arrived') {
      this.#wanted.delete(index);
      this.#originRuns.onChunkFromPeers();
      this.#answer({ from: 'here', senders: holders.senders });
    } else if (state === 'failed') {
      // Chunks further on that have failed too are asked for afresh, since holders gain chunks meanwhile.
      this.releaseAll();
      if (this.#terms.urgency === 'background' && this.#holders.dismissAll()) this.need(index);
      else this.#answer(this.#originRuns.stepAt(index, failure, holders));
    }
  }

  #answer(step: Step): void {
    this.#needed = undefined;
    this.#wasWithOrigin = step.from === 'origin';
    this.#context.act({ type: 'step', read: this.#id, step });
  }
}
