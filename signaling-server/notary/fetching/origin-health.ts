/** Older failures say nothing about now. */
export const EVIDENCE_LASTS_MS = 30_000;

/** Whether a whole origin is down. One broken file must not make it seem so, or stale records would be given out. */
export class OriginHealth {
  readonly #probePeriodMs: number;
  #failedPath: string | undefined;
  #downAtMs = -Infinity;
  #probedAtMs = -Infinity;

  constructor(probePeriodMs: number) {
    this.#probePeriodMs = probePeriodMs;
  }

  isDown(nowMs: number): boolean {
    return nowMs - this.#downAtMs < EVIDENCE_LASTS_MS;
  }

  /** While it is down, one fetch in each period finds out whether it is back. */
  admitsFetch(nowMs: number): boolean {
    if (!this.isDown(nowMs)) return true;
    if (nowMs - this.#probedAtMs < this.#probePeriodMs) return false;
    this.#probedAtMs = nowMs;
    return true;
  }

  answered(): void {
    this.#failedPath = undefined;
    this.#downAtMs = -Infinity;
    this.#probedAtMs = -Infinity;
  }

  unreachable(nowMs: number): void {
    this.#downAtMs = nowMs;
  }

  /** A file that used to work has failed. It takes two different ones in a row. */
  failed(path: string, nowMs: number): void {
    if (this.isDown(nowMs) || (this.#failedPath ?? path) !== path) this.#downAtMs = nowMs;
    this.#failedPath = path;
  }
}
