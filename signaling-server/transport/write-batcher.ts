export interface BatchedWriter {
  /** Written, but not yet taken by the other side. */
  readonly unreadBytes: number;
  flush(): void;
  drop(): void;
}

/** Under overload a turn lasts long, and nobody should wait for its end. */
const MAX_WAITING = 1_000;

/**
 * Writes each connection's messages together at the end of a turn of the event loop, since a system call costs more
 * than a message. It also bounds what all slow readers together make the server hold.
 */
export class WriteBatcher {
  readonly #maxBytes: number;
  #waiting: BatchedWriter[] = [];
  /** What each slow reader had not read when we last looked. */
  readonly #unread = new Map<BatchedWriter, number>();
  #unreadBytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  flushSoon(connection: BatchedWriter): void {
    if (this.#waiting.length === MAX_WAITING) this.#flush();
    if (this.#waiting.push(connection) === 1) setImmediate(() => this.#flush());
  }

  forget(connection: BatchedWriter): void {
    this.#note(connection, 0);
  }

  #flush(): void {
    const waiting = this.#waiting;
    this.#waiting = [];
    for (const connection of waiting) {
      connection.flush();
      this.#note(connection, connection.unreadBytes);
    }
    if (this.#unreadBytes > this.#maxBytes) this.#dropSlowest();
  }

  #note(connection: BatchedWriter, bytes: number): void {
    if (!bytes && !this.#unread.size) return;
    this.#unreadBytes += bytes - (this.#unread.get(connection) ?? 0);
    if (bytes) this.#unread.set(connection, bytes);
    else this.#unread.delete(connection);
  }

  #dropSlowest(): void {
    for (const connection of this.#unread.keys()) this.#note(connection, connection.unreadBytes);
    for (const [connection] of [...this.#unread].sort(([, a], [, b]) => b - a)) {
      if (this.#unreadBytes <= this.#maxBytes / 2) return;
      this.forget(connection);
      connection.drop();
    }
  }
}
