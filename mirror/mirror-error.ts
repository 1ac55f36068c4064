/** The mirror cannot run. The message is one line for the volunteer, with the cause and the fix. */
export class MirrorError extends Error {
  /** Set if the server is the cause, for a supporter's page, which has words of its own. */
  readonly reason: string | undefined;

  constructor(message: string, reason?: string) {
    super(message);
    this.reason = reason;
  }
}

/** Tells the volunteer of trouble that the mirror lives with. Messages of one `kind` are not repeated often. */
export type Warn = (kind: string, message: string) => void;

/** The shortest true name of a failure, such as `ENOSPC`. `fetch` keeps it one level down. */
export function causeOf(error: unknown): string {
  const { code, message, cause } = error as NodeJS.ErrnoException;
  if (cause) return causeOf(cause);
  return typeof code === 'string' ? code : message;
}

export const fullDiskMessage = (dir: string): string =>
  `The disk of ${dir} is full, so the mirror keeps fewer files. Free some space, or lower --max-disk.`;
