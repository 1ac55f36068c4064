const DAY_MS = 86_400_000;

/** The largest file that the notary vouches for. Its record is 770 kB. */
export const MAX_FILE_BYTES = 2 ** 30;
/** For files that only one visitor has wanted. */
export const LONE_BYTES_PER_DAY = 100_000_000;
const LONE_SHARE_OF_SAVING = 0.1;

// These are guesses, tried with `estimate` on sites of 50 to 2,000 visits a day.
/** Until it has seen both, a server knows too little to call its site quiet. */
export const TRIAL = { visits: 50, ms: 3_600_000 };
/** At 200 visits a day, one arrival in 500 makes this many. */
export const CROWD = 4;
const SHARE_OF_SAVING = 0.5;
/** So that a site which has changed, or has saved nothing yet, is tried again now and then. */
const SHARE_OF_ORIGIN_BYTES = 0.001;
/** One good day must not pay for a year of quiet ones. */
const MAX_CREDIT_BYTES = 100_000_000;

/** Who is online at a site. */
export interface Company {
  visitors: number;
  mirrors: number;
}

/**
 * What one site's notary may download at the owner's cost. A download pays only if others then get the file from peers,
 * which on a quiet site they seldom do. So there it spends only what sharing has earned.
 */
export class Allowance {
  readonly #loneBytesPerDay: number;
  #visits: number;
  #trialEndsAtMs: number | undefined;
  /** A download may overdraw it, or small files would for ever keep a large one waiting. */
  #creditBytes = 0;
  #day = 0;
  /** Spent today on lone files, less what today's saving has earned. */
  #loneBytes = 0;

  /** `pastVisits` are those from before the server started. */
  constructor(pastVisits = 0, loneBytesPerDay = LONE_BYTES_PER_DAY) {
    this.#loneBytesPerDay = loneBytesPerDay;
    this.#visits = pastVisits;
    if (pastVisits >= TRIAL.visits) this.#trialEndsAtMs = -Infinity;
  }

  onVisit(nowMs: number): void {
    this.#visits++;
    this.#trialEndsAtMs ??= nowMs + TRIAL.ms;
  }

  onPeerBytes(bytes: number, nowMs: number): void {
    this.#turnDay(nowMs);
    this.#loneBytes -= bytes * LONE_SHARE_OF_SAVING;
    this.#earn(bytes * SHARE_OF_SAVING);
  }

  onOriginBytes(bytes: number): void {
    this.#earn(bytes * SHARE_OF_ORIGIN_BYTES);
  }

  /** While it is, the notary downloads nothing. It still confirms the records that it has. */
  isSpent(company: Company, nowMs: number): boolean {
    return this.#creditBytes <= 0 && !this.#isLikelyToPay(company, nowMs);
  }

  /** A lone file is one that only one visitor has wanted. */
  allowsLone(bytes: number, nowMs: number): boolean {
    this.#turnDay(nowMs);
    return this.#loneBytes + bytes <= this.#loneBytesPerDay;
  }

  spend(bytes: number, isLone: boolean, company: Company, nowMs: number): void {
    this.#turnDay(nowMs);
    if (isLone) this.#loneBytes += bytes;
    const leavesDebt = !this.#isLikelyToPay(company, nowMs);
    this.#creditBytes -= leavesDebt ? bytes : Math.min(bytes, Math.max(0, this.#creditBytes));
  }

  #isLikelyToPay({ visitors, mirrors }: Company, nowMs: number): boolean {
    const isOnTrial = this.#visits < TRIAL.visits || nowMs < (this.#trialEndsAtMs ?? Infinity);
    return isOnTrial || mirrors > 0 || visitors >= CROWD;
  }

  #earn(bytes: number): void {
    this.#creditBytes = Math.min(MAX_CREDIT_BYTES, this.#creditBytes + bytes);
  }

  #turnDay(nowMs: number): void {
    const day = Math.floor(nowMs / DAY_MS);
    if (day !== this.#day) this.#loneBytes = 0;
    this.#day = day;
  }
}
