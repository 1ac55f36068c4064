import type { Count } from '../counts/tally';
import type { Log } from '../log';
import type { Controls } from '../rooms/controls';
import { lockFolder } from './folder-lock';
import { History, MINUTE_MS } from './history';
import { DAMAGE_ADVICE, inTransaction, isDamage, openDatabase, type SqliteHandle } from './sqlite';

/** While the disk fails, older counts are given up. */
const MAX_UNSAVED_COUNTS = 20_000;

/** What outlives the process. Writes gather in memory until `save`, and a failing disk never stops the server. */
export class ServerDatabase {
  readonly history: History;
  readonly #database: SqliteHandle;
  readonly #log: Log;
  readonly #statements;
  #counts: Count[] = [];
  /** By site and path. A record is read only when it is saved, and one that is gone is deleted. */
  readonly #records = new Map<string, { site: string; path: string; read(): string | undefined }>();
  readonly #controls = new Map<string, Controls>();
  readonly #newcomers = new Map<string, () => string>();
  #prunedAtMs = 0;
  #failure: string | undefined;
  readonly #unlock: (() => void) | undefined;

  constructor(dir: string | undefined, log: Log) {
    this.#unlock = dir === undefined ? undefined : lockFolder(dir);
    let database: SqliteHandle;
    try {
      database = openDatabase(dir);
    } catch (error) {
      this.#unlock?.();
      throw error;
    }
    this.#database = database;
    this.#log = log;
    this.history = new History(database);
    this.#statements = {
      putRecord: database.prepare('INSERT OR REPLACE INTO records VALUES (?, ?, ?)'),
      deleteRecord: database.prepare('DELETE FROM records WHERE site = ? AND path = ?'),
      putControls: database.prepare('INSERT OR REPLACE INTO controls VALUES (?, ?)'),
      putNewcomers: database.prepare('INSERT OR REPLACE INTO newcomers VALUES (?, ?)'),
    };
  }

  /** Why the last save failed, unless one has succeeded since. */
  get failure(): string | undefined {
    return this.#failure;
  }

  /** The least recently written first. */
  recordsOf(site: string): { path: string; json: string }[] {
    const query = this.#database.prepare('SELECT path, json FROM records WHERE site = ? ORDER BY rowid');
    return query.all([site]) as { path: string; json: string }[];
  }

  controlsOf(site: string): Controls | undefined {
    const json = this.#jsonOf('controls', site);
    return json && JSON.parse(json);
  }

  newcomersOf(site: string): string | undefined {
    return this.#jsonOf('newcomers', site);
  }

  putRecord(site: string, path: string, read: () => string | undefined): void {
    this.#records.set(`${site} ${path}`, { site, path, read });
  }

  putControls(site: string, controls: Controls): void {
    this.#controls.set(site, controls);
  }

  putNewcomers(site: string, read: () => string): void {
    this.#newcomers.set(site, read);
  }

  addCounts(counts: Count[]): void {
    this.#counts = this.#counts.concat(counts).slice(-MAX_UNSAVED_COUNTS);
  }

  save(): void {
    if (!this.#counts.length && !this.#records.size && !this.#controls.size && !this.#newcomers.size) return;
    try {
      inTransaction(this.#database, () => this.#write(Date.now()));
      this.#counts = [];
      this.#records.clear();
      this.#controls.clear();
      this.#newcomers.clear();
      this.#failure = undefined;
    } catch (error) {
      const message = 'The database cannot be written. Sharing goes on, but a restart would lose what is new.';
      const cause = isDamage(error) ? `It is damaged. ${DAMAGE_ADVICE}` : (error as Error).message;
      if (!this.#failure) this.#log.warn({ cause }, message);
      this.#failure = cause;
      // Deletions of forgotten records would otherwise pile up.
      if (this.#records.size > MAX_UNSAVED_COUNTS) this.#records.clear();
    }
  }

  /** Lets the next server start, while this one still says goodbye. */
  handOver(): void {
    this.save();
    this.#unlock?.();
  }

  close(): void {
    this.handOver();
    this.#database.close();
  }

  #jsonOf(table: 'controls' | 'newcomers', site: string): string | undefined {
    const [row] = this.#database.prepare(`SELECT json FROM ${table} WHERE site = ?`).all([site]) as { json: string }[];
    return row?.json;
  }

  #write(nowMs: number): void {
    this.history.add(this.#counts, nowMs);
    for (const { site, path, read } of this.#records.values()) {
      const json = read();
      if (json) this.#statements.putRecord.run([site, path, json]);
      else this.#statements.deleteRecord.run([site, path]);
    }
    for (const [site, controls] of this.#controls) this.#statements.putControls.run([site, JSON.stringify(controls)]);
    for (const [site, read] of this.#newcomers) this.#statements.putNewcomers.run([site, read()]);
    if (Math.abs(nowMs - this.#prunedAtMs) < MINUTE_MS) return;
    this.#prunedAtMs = nowMs;
    this.history.prune(nowMs);
  }
}
