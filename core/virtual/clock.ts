import type { Time } from '../driver';

/** Virtual time: a heap of events, run in order of time and then of scheduling. */
export class Clock {
  nowMs = 0;
  // One array for each field keeps the comparisons in the processor's cache.
  readonly #timesMs: number[] = [];
  readonly #orders: number[] = [];
  readonly #runs: (() => void)[] = [];
  #scheduled = 0;
  /** For a machine's driver. */
  readonly time: Time = { nowMs: () => this.nowMs, after: (delayMs, run) => void this.after(delayMs, run) };
  /** In whole milliseconds, as a browser's clock gives. They also take less memory. */
  readonly browserTime: Time = { ...this.time, nowMs: () => Math.floor(this.nowMs) };

  after(delayMs: number, run: () => void): void {
    this.at(this.nowMs + delayMs, run);
  }

  /** A time in the past means now. */
  at(atMs: number, run: () => void): void {
    this.#rise(this.#runs.length, Math.max(atMs, this.nowMs), this.#scheduled++, run);
  }

  advance(durationMs: number): void {
    const endMs = this.nowMs + durationMs;
    while (this.#runs.length && (this.#timesMs[0] as number) <= endMs) {
      const run = this.#runs[0] as () => void;
      this.nowMs = this.#timesMs[0] as number;
      this.#dropFirst();
      run();
    }
    this.nowMs = endMs;
  }

  /** Sinks the gap to a leaf, and fills it with the last event. */
  #dropFirst(): void {
    const last = this.#runs.length - 1;
    let gap = 0;
    for (let child = 1; child < last; child = 2 * gap + 1) {
      if (
        child + 1 < last &&
        !this.#precedes(child, this.#timesMs[child + 1] as number, this.#orders[child + 1] as number)
      )
        child++;
      this.#move(child, gap);
      gap = child;
    }
    const atMs = this.#timesMs.pop() as number;
    const order = this.#orders.pop() as number;
    const run = this.#runs.pop() as () => void;
    if (last) this.#rise(gap, atMs, order, run);
  }

  #rise(from: number, atMs: number, order: number, run: () => void): void {
    let gap = from;
    for (; gap > 0 && !this.#precedes((gap - 1) >> 1, atMs, order); gap = (gap - 1) >> 1)
      this.#move((gap - 1) >> 1, gap);
    this.#timesMs[gap] = atMs;
    this.#orders[gap] = order;
    this.#runs[gap] = run;
  }

  #precedes(index: number, atMs: number, order: number): boolean {
    const ownMs = this.#timesMs[index] as number;
    return ownMs < atMs || (ownMs === atMs && (this.#orders[index] as number) < order);
  }

  #move(from: number, to: number): void {
    this.#timesMs[to] = this.#timesMs[from] as number;
    this.#orders[to] = this.#orders[from] as number;
    this.#runs[to] = this.#runs[from] as () => void;
  }
}
