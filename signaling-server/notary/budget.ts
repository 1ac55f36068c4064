import type { AddressAccount } from '../address-book';

const DAY_MS = 86_400_000;

/** What the notary may spend of the owner's traffic. A lone file is one that only one visitor has wanted. */
export class Budget {
  readonly #loneBytesPerDay: number;
  #day = 0;
  #loneBytes = 0;

  constructor(loneBytesPerDay: number) {
    this.#loneBytesPerDay = loneBytesPerDay;
  }

  allows(bytes: number, isLone: boolean, account: AddressAccount, nowMs: number): boolean {
    const day = Math.floor(nowMs / DAY_MS);
    if (day !== this.#day) this.#loneBytes = 0;
    this.#day = day;
    if (isLone && this.#loneBytes + bytes > this.#loneBytesPerDay) return false;
    return account.fetchedBytes.has(bytes, nowMs);
  }

  spend(bytes: number, isLone: boolean, account: AddressAccount, nowMs: number): boolean {
    if (!this.allows(bytes, isLone, account, nowMs)) return false;
    if (isLone) this.#loneBytes += bytes;
    return account.fetchedBytes.take(bytes, nowMs);
  }
}
