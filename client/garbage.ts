/** Never written to, so it takes no real memory. */
const GARBAGE_BYTES = 100_000_000;

/** Makes Chromium collect this thread's garbage. It has a task of its own, since a small device may refuse the buffer. */
export function collectGarbage(): void {
  setTimeout(() => new ArrayBuffer(GARBAGE_BYTES).slice(0, 1));
}
