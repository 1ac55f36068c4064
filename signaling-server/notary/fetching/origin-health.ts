import type { Limits } from '../../limits';
import { MAX_VALID_MS } from '../records/terms';
import { BackOff, type Failure, type Waits, waitAfter } from './back-off';

export interface Attempt {
  path: string;
  /** It has a record or is the site's root, so its failure cannot be a stranger's invention. */
  isKnown: boolean;
  sentAtMs: number;
}

/**
 * How gently to treat an origin. Any failures hold back new files. Only those of known files make it count as down:
 * stale records are then given out, which neither one broken file nor invented URLs may bring about.
 */
export class OriginHealth {
  readonly #newWaits: Waits;
  readonly #knownWaits: Waits;
  readonly #newFiles: BackOff;
  readonly #knownFiles: BackOff;

  constructor({ probePeriodMs, maxRetryAfterMs }: Limits) {
    this.#newWaits = { firstMs: probePeriodMs, maxAskedMs: maxRetryAfterMs };
    // A record in use must follow an origin that comes back sooner than it said.
    this.#knownWaits = { firstMs: probePeriodMs, maxAskedMs: MAX_VALID_MS };
    this.#newFiles = new BackOff(this.#newWaits);
    this.#knownFiles = new BackOff(this.#knownWaits);
  }

  isDown(nowMs: number): boolean {
    return this.#knownFiles.hasFailedWithin(MAX_VALID_MS, nowMs);
  }

  isBackingOff(nowMs: number): boolean {
    return this.#newFiles.isOn(nowMs) || this.#knownFiles.isOn(nowMs);
  }

  /** Whether the request may go out. If so, it counts as sent. */
  admit({ isKnown, sentAtMs }: Attempt): boolean {
    const gates = isKnown ? [this.#knownFiles] : [this.#knownFiles, this.#newFiles];
    if (!gates.every((gate) => gate.admits(sentAtMs))) return false;
    for (const gate of gates) gate.sent(sentAtMs);
    return true;
  }

  answered({ isKnown, sentAtMs }: Attempt): void {
    this.#knownFiles.answered(sentAtMs);
    if (!isKnown) this.#newFiles.answered(sentAtMs);
  }

  failed({ path, isKnown, sentAtMs }: Attempt, failure: Failure, nowMs: number): void {
    const { kind } = failure;
    const isUnreachable = kind === 'unreachable';
    if (isKnown || isUnreachable) this.#knownFiles.failed(path, failure, isUnreachable, sentAtMs, nowMs);
    // A known file's success would not end this wait, so its failure starts it only if the origin asks.
    if (isKnown && kind !== 'limited' && kind !== 'silent' && !failure.retryAfterMs) return;
    if (!isUnreachable) this.#newFiles.failed(path, failure, kind === 'limited' || kind === 'silent', sentAtMs, nowMs);
  }

  /** How long one path is left alone after it has failed so many times in a row. */
  waitMsFor({ isKnown }: Attempt, failures: number, failure: Failure): number {
    return waitAfter(failures, failure, isKnown ? this.#knownWaits : this.#newWaits);
  }
}
