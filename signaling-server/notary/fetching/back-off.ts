/** Older failures say nothing about now. */
const EVIDENCE_LASTS_MS = 30_000;

export interface Failure {
  /** `busy`: 503, or any status with `Retry-After`. `silent`: no answer in time. `limited`: 429. */
  kind: 'error' | 'busy' | 'silent' | 'limited' | 'unreachable';
  retryAfterMs?: number;
}

export interface Waits {
  firstMs: number;
  /** The most of a `Retry-After` that is obeyed. */
  maxAskedMs: number;
}

/** The wait doubles with each failure in a row, up to half a minute, unless the origin asks for longer. */
export const waitAfter = (failures: number, { retryAfterMs = 0 }: Failure, { firstMs, maxAskedMs }: Waits): number =>
  Math.max(Math.min(firstMs * 2 ** (failures - 1), EVIDENCE_LASTS_MS), Math.min(retryAfterMs, maxAskedMs));

/** Stops a class of fetches once two paths have failed, and then lets one through now and then to see if that is over. */
export class BackOff {
  readonly #waits: Waits;
  #firstFailure: { path: string; atMs: number; isBusy: boolean } | undefined;
  #rounds = 0;
  #waitMs = 0;
  #failedAtMs = -Infinity;
  #nextTryAtMs = -Infinity;

  constructor(waits: Waits) {
    this.#waits = waits;
  }

  isOn(nowMs: number): boolean {
    return nowMs - this.#failedAtMs < this.#waitMs + EVIDENCE_LASTS_MS && nowMs >= this.#failedAtMs;
  }

  hasFailedWithin(periodMs: number, nowMs: number): boolean {
    return this.isOn(nowMs) && nowMs - this.#failedAtMs < periodMs;
  }

  admits(nowMs: number): boolean {
    return !this.isOn(nowMs) || nowMs >= this.#nextTryAtMs;
  }

  sent(nowMs: number): void {
    if (this.isOn(nowMs)) this.#nextTryAtMs = nowMs + this.#waitMs;
  }

  /** An overloaded origin answers some requests, so neither one that was already on its way nor a lucky one ends it. */
  answered(sentAtMs: number): void {
    if (!this.#firstFailure?.isBusy) this.#firstFailure = undefined;
    if (sentAtMs > this.#failedAtMs) this.#failedAtMs = -Infinity;
  }

  /** `isConclusive`: this one failure speaks for the whole origin. */
  failed(path: string, failure: Failure, isConclusive: boolean, sentAtMs: number, nowMs: number): void {
    const first = this.#firstFailure;
    const wasOn = this.isOn(nowMs);
    if (!wasOn && !isConclusive && !(first && first.path !== path && nowMs - first.atMs < EVIDENCE_LASTS_MS)) {
      this.#firstFailure = { path, atMs: nowMs, isBusy: failure.kind === 'busy' };
      return;
    }
    // Requests that were sent together fail together, and count once.
    if (!wasOn) this.#rounds = 1;
    else if (sentAtMs > this.#failedAtMs) this.#rounds++;
    const promisedMs = wasOn && sentAtMs <= this.#failedAtMs ? this.#nextTryAtMs - nowMs : 0;
    this.#waitMs = Math.max(waitAfter(this.#rounds, failure, this.#waits), promisedMs);
    this.#firstFailure = undefined;
    this.#failedAtMs = nowMs;
    this.#nextTryAtMs = nowMs + this.#waitMs;
  }
}
