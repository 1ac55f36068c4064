import type { Allowance, Company } from '../../../core/allowance';
import type { Asker } from '../asker';

export interface BudgetOptions {
  allowance: Allowance;
  company(): Company;
}

/** Holds each fetch to the site's allowance, and to that of the asker's address. */
export class Budget {
  readonly #site: BudgetOptions;

  constructor(site: BudgetOptions) {
    this.#site = site;
  }

  /** `doctor` must get a true answer on the quietest site. */
  isSpentFor({ isDoctor }: Asker, nowMs: number): boolean {
    return !isDoctor && this.#site.allowance.isSpent(this.#site.company(), nowMs);
  }

  allows(bytes: number, isLone: boolean, { account }: Asker, nowMs: number): boolean {
    return (!isLone || this.#site.allowance.allowsLone(bytes, nowMs)) && account.fetchedBytes.has(bytes, nowMs);
  }

  spend(bytes: number, isLone: boolean, asker: Asker, nowMs: number): boolean {
    if (!this.allows(bytes, isLone, asker, nowMs)) return false;
    this.#site.allowance.spend(bytes, isLone, this.#site.company(), nowMs);
    return asker.account.fetchedBytes.take(bytes, nowMs);
  }
}
