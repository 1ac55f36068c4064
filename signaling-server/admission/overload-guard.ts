import { existsSync, readFileSync } from 'node:fs';
import { performance } from 'node:perf_hooks';
import type { Limits } from '../limits';
import { TokenBucket } from './token-bucket';

/** For the health check, the dashboard, the notary, the database and visitors who are being turned away. */
export const SPARE_FILES = 512;
const SAMPLE_MS = 250;
const BUSY_SHARE = 0.9;
/** With fewer messages than this in a sample, it is not visitors who keep the process busy. */
const BUSY_MESSAGES = 2_000;

export type Overload = 'full' | 'busy' | 'rush';

/** How many visitors fit in the files that the process may open, where the system says. */
export function visitorsThatFit(): number {
  const limits = existsSync('/proc/self/limits') ? readFileSync('/proc/self/limits', 'utf8') : '';
  const files = Number(/^Max open files\s+(\d+)/m.exec(limits)?.[1] ?? Infinity);
  return Math.floor(Math.max(files / 2, files - SPARE_FILES));
}

/** Turns newcomers away under overload, so that those who are in keep working. */
export class OverloadGuard {
  readonly refused: Record<Overload, number> = { full: 0, busy: 0, rush: 0 };
  readonly #maxVisitors: number;
  readonly #joins: TokenBucket;
  #sample = { atMs: 0, messages: 0, loop: performance.eventLoopUtilization(), isBusy: false };

  constructor(limits: Limits) {
    this.#maxVisitors = limits.maxVisitors;
    this.#joins = new TokenBucket(limits.joinsInAll);
  }

  /** `messages` is how many the server has handled since it started. */
  overload(online: number, messages: number, nowMs: number): Overload | undefined {
    let overload: Overload | undefined;
    if (online >= this.#maxVisitors) overload = 'full';
    else if (this.#isBusy(messages, nowMs)) overload = 'busy';
    else if (!this.#joins.take(1, nowMs)) overload = 'rush';
    if (overload) this.refused[overload]++;
    return overload;
  }

  #isBusy(messages: number, nowMs: number): boolean {
    const last = this.#sample;
    if (Math.abs(nowMs - last.atMs) < SAMPLE_MS) return last.isBusy;
    const loop = performance.eventLoopUtilization();
    const { utilization } = performance.eventLoopUtilization(loop, last.loop);
    const isBusy = utilization > BUSY_SHARE && messages - last.messages > BUSY_MESSAGES;
    this.#sample = { atMs: nowMs, messages, loop, isBusy };
    return isBusy;
  }
}
