import type { Settings } from '../protocol/settings';

/** What one view may fetch from peers for pages that the visitor may never open. */
export class GuessBudget {
  #spentBytes = 0;
  readonly #settings: Settings;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** A navigation has started. */
  renew(): void {
    this.#spentBytes = 0;
  }

  /** Says whether there was enough, and if so uses it up. */
  spend(bytes: number): boolean {
    if (this.#spentBytes + bytes > this.#settings.maxSpeculativeBytes) return false;
    this.#spentBytes += bytes;
    return true;
  }

  /** These bytes did not come after all. */
  refund(bytes: number): void {
    this.#spentBytes = Math.max(0, this.#spentBytes - bytes);
  }
}
