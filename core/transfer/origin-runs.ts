import { CHUNK_BYTES } from '../protocol/record';
import type { Holders } from './holders';
import type { Failure, FileVersion, OriginFault, ReadTerms, Step, TransferContext } from './protocol';

/** The origin's first run after peers have failed. Further ones are longer, and peers get another chance between. */
const SHORTEST_RUN_CHUNKS = 32;
/** An origin that needs longer for that run is no better than the peers were, so they are tried again. */
const SLOW_RUN_MS = 1_500;
/** An origin that fails is asked again after this long, then after twice as long, and so on. */
const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 10_000;
const MAX_RETRIES = 5;

/** When the origin takes over one read from peers, and for how many chunks. */
export class OriginRuns<File extends FileVersion> {
  #runChunks = 0;
  /** Where the latest run began. */
  #runIndex = -1;
  /** The chunk at which the origin last failed, and how often it has failed there. */
  #faultIndex = -1;
  #retries = 0;
  #retryAtMs = 0;
  readonly #context: TransferContext<File>;
  readonly #terms: ReadTerms<File>;

  constructor(context: TransferContext<File>, terms: ReadTerms<File>) {
    this.#context = context;
    this.#terms = terms;
  }

  onChunkFromPeers(): void {
    this.#runChunks = 0;
  }

  /** A run has broken off before chunk `index`. Says whether the read may go on. */
  onFault(index: number, { retryAfterMs }: OriginFault): boolean {
    const { first, urgency } = this.#terms;
    const gotAnywhere = index > this.#runIndex;
    // A mirror can try later, and a page that has had no byte can still be given the origin's own answer.
    if (!gotAnywhere && (urgency === 'background' || index === first)) return false;
    this.#retries = index === this.#faultIndex ? this.#retries + 1 : 1;
    this.#faultIndex = index;
    const backOffMs = FIRST_RETRY_MS * 2 ** (this.#retries - 1);
    this.#retryAtMs = this.#context.nowMs + Math.min(MAX_RETRY_MS, Math.max(retryAfterMs, backOffMs));
    return this.#retries <= MAX_RETRIES;
  }

  /** Peers have failed to send chunk `index`. */
  stepAt(index: number, because: Failure, holders: Holders<File>): Step {
    const { nowMs, settings } = this.#context;
    const { file, first, last, urgency, holds } = this.#terms;
    // Holders of part of a file may lack only a chunk or two, as at the spot where their own player began.
    const isGap = because === 'no-holder' && holders.arePartial;
    if (urgency === 'background') {
      this.#runChunks = Number.POSITIVE_INFINITY;
    } else {
      // A small body, or one of which peers have sent nothing, is left whole to the page's own request.
      const isLarge = Math.min(file.size, (last + 1) * CHUNK_BYTES) - first * CHUNK_BYTES > settings.largeFileBytes;
      if (urgency === 'speculative' || !isLarge || (index === first && !isGap)) return { from: 'nowhere', because };
      // What a follower takes from the origin slows the download that it follows.
      this.#runChunks = Math.max(4 * this.#runChunks, isGap || holders.areFollowed(nowMs) ? 1 : SHORTEST_RUN_CHUNKS);
    }
    this.#runIndex = index;
    let end = index;
    while (end < Math.min(last, index + this.#runChunks - 1) && !holds(end + 1)) end++;
    const maxMs = this.#runChunks === SHORTEST_RUN_CHUNKS ? SLOW_RUN_MS : Number.POSITIVE_INFINITY;
    return { from: 'origin', because, last: end, afterMs: Math.max(0, this.#retryAtMs - nowMs), maxMs };
  }
}
