/** Bad input. `main` prints the message as one line, so it names both the cause and the fix. */
export class UsageError extends Error {}
