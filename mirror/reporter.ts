import { type MirrorStatus, STATUS_PERIOD_MS } from '../core/protocol/mirrors';
import type { Peer } from '../peer/peer';
import type { Timer } from '../peer/waiting';
import type { FillQueue } from './fill/fill-queue';
import type { Origin } from './fill/origin';
import type { StateStore } from './ports';

const CHECK_PERIOD_MS = 250;

export interface Reported {
  readonly status: MirrorStatus;
  readonly peer: Peer;
  readonly fills: FillQueue;
  readonly origin: Origin;
}

/** Sends the mirror's status and saves its state: each period, and soon after its files or its cluster have changed. */
export class Reporter {
  readonly #mirror: Reported;
  readonly #stateStore: StateStore;
  #last = { atMs: 0, summary: '', originBytes: 0 };
  #timer: Timer | undefined;

  constructor(mirror: Reported, stateStore: StateStore) {
    this.#mirror = mirror;
    this.#stateStore = stateStore;
  }

  start(): void {
    this.#timer = setInterval(() => {
      const { status, fills } = this.#mirror;
      const isNews = summaryOf(status) !== this.#last.summary && !fills.size;
      if (isNews || performance.now() - this.#last.atMs >= STATUS_PERIOD_MS) this.report();
    }, CHECK_PERIOD_MS);
  }

  stop(): void {
    clearInterval(this.#timer);
    this.report();
  }

  report(): void {
    const { status, peer, origin } = this.#mirror;
    const fetchedBytes = origin.fetchedBytes - this.#last.originBytes;
    const wasSent = peer.server.send({ type: 'STATUS', payload: { ...status, fetchedBytes } });
    const originBytes = wasSent ? origin.fetchedBytes : this.#last.originBytes;
    this.#last = { atMs: performance.now(), summary: summaryOf(status), originBytes };
    this.#stateStore.state.purges = peer.snapshot().purges;
    this.#stateStore.save();
  }
}

const summaryOf = ({ files, storedBytes, clusterSize, isResting }: MirrorStatus): string =>
  `${files} ${storedBytes} ${clusterSize} ${isResting}`;
