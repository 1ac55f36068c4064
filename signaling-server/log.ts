type LogLine = (fields: object, message: string) => void;

/** The part of a pino logger that the server uses. No line holds a visitor's address. */
export interface Log {
  info?: LogLine;
  warn: LogLine;
  error: LogLine;
}

export interface Warning {
  atMs: number;
  message: string;
  detail: string;
}

const MAX_WARNINGS = 5;

/** Passes lines on, and keeps the latest warning of each kind for the dashboard. */
export class RememberingLog implements Log {
  warnings: Warning[] = [];
  readonly #log: Log | undefined;

  constructor(log: Log | undefined) {
    this.#log = log;
  }

  info(fields: object, message: string): void {
    this.#log?.info?.(fields, message);
  }

  warn(fields: object, message: string): void {
    const others = this.warnings.filter((warning) => warning.message !== message);
    const detail = Object.values(fields).join(' ');
    this.warnings = [{ atMs: Date.now(), message, detail }, ...others].slice(0, MAX_WARNINGS);
    this.#log?.warn(fields, message);
  }

  error(fields: object, message: string): void {
    this.#log?.error(fields, message);
  }
}
