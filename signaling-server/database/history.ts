import type { Count } from '../counts/tally';
import type { SqliteHandle } from './sqlite';

export const MINUTE_MS = 60_000;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** Each count is added to its minute, its hour and its day (UTC). This is how long each is kept. */
const KEPT_MS = new Map([
  [MINUTE_MS, 2 * HOUR_MS],
  [HOUR_MS, 2 * DAY_MS],
  [DAY_MS, 400 * DAY_MS],
]);
/** Of a span that has ended, only its largest rows with a path are kept. */
const FILES_PER_SPAN = 200;

export interface Period {
  spanMs: number;
  sinceMs: number;
  sites: string[];
}

export type SpanCount = Omit<Count, 'path'> & { atMs: number };

const IN_PERIOD = 'span_ms = ?1 AND at_ms >= ?2 AND site IN (SELECT value FROM json_each(?3))';

/** The counts over time. */
export class History {
  readonly #statements;

  constructor(database: SqliteHandle) {
    this.#statements = {
      add: database.prepare(
        `INSERT INTO counts VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
         SET value = iif(name = 'online', max(value, excluded.value), value + excluded.value)`,
      ),
      spans: database.prepare(`SELECT at_ms AS atMs, site, name, value FROM counts WHERE ${IN_PERIOD} AND path = ''`),
      files: database.prepare(
        `SELECT site, name, path, value FROM (
           SELECT site, name, path, sum(value) AS value,
             row_number() OVER (PARTITION BY name ORDER BY sum(value) DESC) AS place
           FROM counts WHERE ${IN_PERIOD} AND path != '' GROUP BY site, name, path
         ) WHERE place <= ?4 ORDER BY value DESC`,
      ),
      expire: database.prepare('DELETE FROM counts WHERE span_ms = ? AND at_ms < ?'),
      trim: database.prepare(
        `DELETE FROM counts WHERE span_ms = ?1 AND at_ms = ?2 AND path != '' AND (site, name, path) NOT IN (
           SELECT site, name, path FROM counts WHERE span_ms = ?1 AND at_ms = ?2 AND path != ''
           ORDER BY value DESC LIMIT ${FILES_PER_SPAN})`,
      ),
    };
  }

  add(counts: Count[], nowMs: number): void {
    for (const spanMs of KEPT_MS.keys()) {
      for (const { site, name, path, value } of counts) {
        this.#statements.add.run([spanMs, nowMs - (nowMs % spanMs), site, name, path, Math.round(value)]);
      }
    }
  }

  spans({ spanMs, sinceMs, sites }: Period): SpanCount[] {
    return this.#statements.spans.all([spanMs, sinceMs, JSON.stringify(sites)]) as SpanCount[];
  }

  /** On all the days that are kept. */
  visitorsOf(site: string): number {
    const days = this.spans({ spanMs: DAY_MS, sinceMs: 0, sites: [site] });
    return days.reduce((sum, { name, value }) => (name === 'visitors' ? sum + value : sum), 0);
  }

  /** The largest files under each name, the largest first. */
  files({ spanMs, sinceMs, sites }: Period, perName: number): Count[] {
    return this.#statements.files.all([spanMs, sinceMs, JSON.stringify(sites), perName]) as Count[];
  }

  prune(nowMs: number): void {
    for (const [spanMs, keptMs] of KEPT_MS) {
      this.#statements.expire.run([spanMs, nowMs - keptMs]);
      this.#statements.trim.run([spanMs, nowMs - (nowMs % spanMs) - spanMs]);
    }
  }
}
