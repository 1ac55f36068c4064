import { join } from 'node:path';
import Sqlite from 'libsql';
import { DATABASE_FILE, DataDirError, FULL_DISK_ADVICE } from './data-dir';

export type SqliteHandle = Sqlite.Database;

/** The schema version is the number of these that have run. A change is a new entry at the end. */
const MIGRATIONS = [
  `CREATE TABLE counts (
     span_ms INTEGER, at_ms INTEGER, site TEXT, name TEXT, path TEXT, value INTEGER NOT NULL,
     PRIMARY KEY (span_ms, at_ms, site, name, path)
   ) WITHOUT ROWID;
   CREATE TABLE records (site TEXT, path TEXT, json TEXT NOT NULL, PRIMARY KEY (site, path));
   CREATE TABLE controls (site TEXT PRIMARY KEY, json TEXT NOT NULL);`,
  // Version 1 stored newcomers, and priced them at each look: by the record of the site's flower.js, or else at 30 kB.
  `INSERT INTO counts
   SELECT span_ms, at_ms, site, 'script', '', value * coalesce((
     SELECT json ->> '$.state.attestation.wireBytes' FROM records
     WHERE records.site = counts.site
       AND records.path = substr(counts.site, 8 + instr(substr(counts.site, 9), '/')) || 'flower.js'
   ), 30000) FROM counts WHERE name = 'visitors';
   CREATE TABLE newcomers (site TEXT PRIMARY KEY, json TEXT NOT NULL);`,
];

/** A write blocks the whole process, so it waits only briefly for another, such as a backup. */
const BUSY_MS = 250;
const BUSY_AT_START_MS = 5_000;

/** All of `write` or none of it. */
export function inTransaction(database: SqliteHandle, write: () => void): void {
  database.exec('BEGIN IMMEDIATE');
  try {
    write();
    database.exec('COMMIT');
  } catch (error) {
    // After some errors, such as a full disk, SQLite has already rolled back.
    if (database.inTransaction) database.exec('ROLLBACK');
    throw error;
  }
}

function migrate(database: SqliteHandle): void {
  const { user_version: version } = database.prepare('PRAGMA user_version').get() as { user_version: number };
  if (version > MIGRATIONS.length) {
    throw new DataDirError(`has schema version ${version}, and this Flower-CDN reads only up to ${MIGRATIONS.length}`);
  }
  // A full disk must not stop a start that has nothing to write.
  if (version === MIGRATIONS.length) return;
  for (const migration of MIGRATIONS.slice(version)) database.exec(migration);
  database.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
}

export const DAMAGE_ADVICE = `With the server stopped, restore ${DATABASE_FILE} from a backup or move it away, and remove its -wal and -shm. A new one starts with no history and no pause.`;

const codeOf = (error: unknown): string => (error as { code?: string }).code ?? '';

export const isDamage = (error: unknown): boolean => /^SQLITE_(CORRUPT|NOTADB)/.test(codeOf(error));

const damage = (what: string): Error => Object.assign(new Error(what), { code: 'SQLITE_CORRUPT' });

/** SQLite's own check does not see damage to the last page of a long text. */
function checkTexts(database: SqliteHandle): void {
  for (const table of ['records', 'controls', 'newcomers']) {
    const broken = database.prepare(`SELECT 1 FROM ${table} WHERE NOT json_valid(json) LIMIT 1`).all();
    if (broken.length) throw damage(`A row of ${table} is not JSON`);
  }
}

function open(file: string, isShared: boolean): SqliteHandle {
  const database = new Sqlite(file);
  try {
    database.exec(`PRAGMA busy_timeout = ${BUSY_AT_START_MS}`);
    if (!isShared) database.exec('PRAGMA locking_mode = EXCLUSIVE');
    const [[verdict]] = database.prepare('PRAGMA quick_check(1)').raw().all() as [[string]];
    if (verdict !== 'ok') throw damage(verdict);
    inTransaction(database, () => migrate(database));
    checkTexts(database);
    // A commit then survives the death of the process without waiting for the disk.
    database.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA busy_timeout = ${BUSY_MS}`);
    return database;
  } catch (error) {
    database.close();
    // Letting other programs read it takes a small file, for which a full disk has no room.
    if (isShared && codeOf(error) === 'SQLITE_IOERR_SHMSIZE') return open(file, false);
    throw error;
  }
}

/** With no folder, the database is in memory. */
export function openDatabase(dir: string | undefined): SqliteHandle {
  try {
    return open(dir === undefined ? ':memory:' : join(dir, DATABASE_FILE), true);
  } catch (error) {
    if (error instanceof DataDirError) throw error;
    if (isDamage(error)) throw new DataDirError(`has a damaged ${DATABASE_FILE}`, DAMAGE_ADVICE);
    if (codeOf(error) === 'SQLITE_FULL') throw new DataDirError('is on a full disk', FULL_DISK_ADVICE);
    throw new DataDirError(`has a ${DATABASE_FILE} that cannot be used (${(error as Error).message})`);
  }
}
