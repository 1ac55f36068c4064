import { DEFAULT_SETTINGS } from '../../../core/protocol/settings';
import type { Clock } from '../../../core/virtual/clock';
import { delayMs } from '../../network/topology';
import type { Sender } from './testbed';

export const CHUNKS = 100;
export const CHUNK_BYTES = 500_000;
/** T_b: how often a downloader learns what its holders have gained. */
const REFRESH_PERIOD_MS = 180_000;

/** One node's copy of one video, from the first request for it on. */
export interface Copy {
  node: Sender;
  /** How many chunks it has from the start, with no gap. */
  chunks: number;
  /** Told each time that `chunks` grows. */
  watchers: (() => void)[];
}

/** Fills a copy in order, each chunk from the nearest idle holder that has it, or from the server if none has it. */
export function download(clock: Clock, copy: Copy, holders: Copy[], server: Sender): void {
  const distance = (sender: Sender): number => delayMs(sender.place, copy.node.place);
  const sources = holders
    .map((holder) => ({
      holder,
      sender: holder.node,
      delayMs: distance(holder.node),
      chunks: holder.chunks,
      busy: false,
    }))
    .sort((a, b) => a.delayMs - b.delayMs);
  const fallback = { sender: server, delayMs: distance(server), busy: false };
  const arrived = new Uint8Array(CHUNKS);
  let refreshedAtMs = clock.nowMs;
  let next = 0;
  let underWay = 0;

  function request(source: typeof fallback, chunk: number): void {
    const { sender } = source;
    source.busy = true;
    underWay++;
    sender.freeAtMs = Math.max(sender.freeAtMs, clock.nowMs + source.delayMs) + CHUNK_BYTES / sender.bytesPerMs;
    sender.sentBytes += CHUNK_BYTES;
    clock.at(sender.freeAtMs + source.delayMs, () => {
      source.busy = false;
      underWay--;
      arrived[chunk] = 1;
      while (arrived[copy.chunks]) copy.chunks++;
      for (const watcher of copy.watchers) watcher();
      if (copy.chunks === CHUNKS) copy.watchers = [];
      requestMore();
    });
  }

  function requestMore(): void {
    if (clock.nowMs - refreshedAtMs >= REFRESH_PERIOD_MS) {
      refreshedAtMs = clock.nowMs;
      for (const source of sources) source.chunks = source.holder.chunks;
    }
    while (next < CHUNKS && underWay < DEFAULT_SETTINGS.maxHolders) {
      const held = sources.some(({ chunks }) => chunks > next);
      const source = held ? sources.find(({ chunks, busy }) => chunks > next && !busy) : fallback;
      if (!source || source.busy) return;
      request(source, next++);
    }
  }

  requestMore();
}
