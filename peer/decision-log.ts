/** Off unless somebody who is looking for a fault turns it on. */
export const decisionLog = { enabled: false };

/** Says in the console what was decided about a file or a page, and why. */
export function logDecision(path: string, decision: string): void {
  // The path is a stranger's text, so it must not be the format.
  if (decisionLog.enabled) console.info('flower-cdn: %s: %s', path, decision);
}
