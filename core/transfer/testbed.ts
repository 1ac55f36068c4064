import type { PeerId } from '../ids';
import type { Lookup } from '../lookup/lookup';
import { DEFAULT_SETTINGS, type Settings } from '../protocol/settings';
import { seededRandom } from '../random';
import { type Outcome, VirtualDownloader } from '../virtual/downloader';
import { VirtualNetwork } from '../virtual/network';
import { VirtualOrigin } from '../virtual/origin';
import { BROWSER_LINKS } from '../virtual/paths';
import type { VirtualPeer } from '../virtual/peer';
import { type Answer, type ChunkRequest, VirtualUploader } from '../virtual/uploader';
import type { Urgency } from './protocol';

export interface HolderTraits {
  /** One way. */
  delayMs: number;
  bytesPerMs: number;
  isReachable: boolean;
  answer(request: ChunkRequest): Answer;
}

export interface TestHolder {
  peer: VirtualPeer<never, HolderTraits>;
  /** The chunks that it was asked for, and came to answer. */
  asked: number[];
}

const GOOD_HOLDER: HolderTraits = { delayMs: 25, bytesPerMs: 1_250, isReachable: true, answer: () => 'sends' };
const LONGEST_READ_MS = 600_000;

/** One visitor's transfer machine among holders that a test describes. Its lookup names them all at once. */
export class TransferTestbed {
  readonly network: VirtualNetwork<never, HolderTraits>;
  readonly visitor: VirtualPeer<never, HolderTraits>;
  readonly downloader: VirtualDownloader<never, HolderTraits>;
  readonly #uploaders = new Map<PeerId, VirtualUploader>();

  constructor(changes: Partial<Settings> = {}) {
    const settings = { ...DEFAULT_SETTINGS, ...changes };
    this.network = new VirtualNetwork<never, HolderTraits>({
      paths: {
        delayMs: (a, b) => a.delayMs + b.delayMs,
        serverDelayMs: () => 20,
        connects: (a, b) => a.isReachable && b.isReachable,
      },
      links: BROWSER_LINKS,
      settings,
      random: seededRandom(1),
      carry: (message) => message,
    });
    this.visitor = this.network.add('visitor', this.#lookup(), { ...GOOD_HOLDER, delayMs: 0 });
    const uploaderOf = (id: PeerId): VirtualUploader | undefined => this.#uploaders.get(id);
    const origin = new VirtualOrigin(this.network.clock, 1_250);
    const world = { network: this.network, settings, origin, uploaderOf };
    this.downloader = new VirtualDownloader(world, this.visitor);
  }

  addHolder(changes: Partial<HolderTraits> = {}): TestHolder {
    const traits = { ...GOOD_HOLDER, ...changes };
    const peer = this.network.add(`holder-${this.#uploaders.size}`, this.#lookup(), traits);
    const asked: number[] = [];
    const answer = (request: ChunkRequest): Answer => {
      asked.push(request.index);
      return traits.answer(request);
    };
    this.#uploaders.set(peer.id, new VirtualUploader(this.network.clock, traits.bytesPerMs, answer));
    return { peer, asked };
  }

  /** Lets time pass until the read is over. */
  read(size: number, urgency: Urgency = 'normal', object = 1): Outcome & { tookMs: number } {
    const { clock } = this.network;
    const startMs = clock.nowMs;
    let result: (Outcome & { tookMs: number }) | undefined;
    this.downloader.read({ object, version: 'a', size }, urgency, (outcome) => {
      result = { ...outcome, tookMs: clock.nowMs - startMs };
    });
    while (!result && clock.nowMs - startMs < LONGEST_READ_MS) clock.advance(10);
    if (!result) throw new Error('The read never ended.');
    return result;
  }

  #lookup(): Lookup<never> {
    return {
      status: () => ({ role: 'idle', key: 0, view: [], members: [], ring: [] }),
      likelyHolders: () => [],
      handle: (input) => {
        if (input.type !== 'find') return [];
        const holders = [...this.#uploaders.keys()].filter((id) => !input.skip.includes(id));
        return [{ type: 'found', request: input.request, holders, via: 'view' }];
      },
    };
  }
}
