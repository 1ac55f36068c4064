import type { AddressAccount } from '../../admission/address-book';

const DAY_MS = 86_400_000;
const SHARE_OF_SAVING = 0.1;

/** What the notary may spend of the owner's traffic. A lone file is one that only one visitor has wanted. */
export class Budget {
  readonly #loneBytesPerDay: number;
  #day = 0;
  /** Spent today, less what today's saving has earned. */
  #loneBytes = 0;

  constructor(loneBytesPerDay: number) {
    this.#loneBytesPerDay = loneBytesPerDay;
  }

  earn(savedBytes: number, nowMs: number): void {
    this.#turnDay(nowMs);
    this.#loneBytes -= savedBytes * SHARE_OF_SAVING;
  }

  allows(bytes: number, isLone: boolean, account: AddressAccount, nowMs: number): boolean {
    this.#turnDay(nowMs);
    if (isLone && this.#loneBytes + bytes > this.#loneBytesPerDay) return false;
    return account.fetchedBytes.has(bytes, nowMs);
  }

  spend(bytes: number, isLone: boolean, account: AddressAccount, nowMs: number): boolean {
    if (!this.allows(bytes, isLone, account, nowMs)) return false;
    if (isLone) this.#loneBytes += bytes;
    return account.fetchedBytes.take(bytes, nowMs);
  }

  #turnDay(nowMs: number): void {
    const day = Math.floor(nowMs / DAY_MS);
    if (day !== this.#day) this.#loneBytes = 0;
    this.#day = day;
  }
}
