const FIRST_DELAY_MS = 5_000;
const LONGEST_DELAY_MS = 120_000;
/** About twenty minutes in all. */
const MAX_TRIES = 14;

/** The wait before another try, jittered so that a crowd does not come back at once. Undefined when it is time to stop. */
export function retryDelayMs(tries: number, random: number): number | undefined {
  return tries < MAX_TRIES ? Math.min(LONGEST_DELAY_MS, FIRST_DELAY_MS * 2 ** tries) * (0.5 + random) : undefined;
}
