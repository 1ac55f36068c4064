type LogLine = (fields: object, message: string) => void;

/** The part of a pino logger that the server uses. No line holds a visitor's address. */
export interface Log {
  warn: LogLine;
  error: LogLine;
}

export const SILENT_LOG: Log = { warn: () => undefined, error: () => undefined };
