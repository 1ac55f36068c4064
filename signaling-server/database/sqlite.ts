import { join } from 'node:path';
import Sqlite from 'libsql';
import { DATABASE_FILE, DataDirError } from './data-dir';

export type SqliteHandle = Sqlite.Database;

/** The schema version is the number of these that have run. A change is a new entry at the end. */
const MIGRATIONS = [
  `CREATE TABLE counts (
     span_ms INTEGER, at_ms INTEGER, site TEXT, name TEXT, path TEXT, value INTEGER NOT NULL,
     PRIMARY KEY (span_ms, at_ms, site, name, path)
   ) WITHOUT ROWID;
   CREATE TABLE records (site TEXT, path TEXT, json TEXT NOT NULL, PRIMARY KEY (site, path));
   CREATE TABLE controls (site TEXT PRIMARY KEY, json TEXT NOT NULL);`,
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
  for (const migration of MIGRATIONS.slice(version)) database.exec(migration);
  database.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
}

/** With no folder, the database is in memory. */
export function openDatabase(dir: string | undefined): SqliteHandle {
  let database: SqliteHandle | undefined;
  try {
    const opened = new Sqlite(dir === undefined ? ':memory:' : join(dir, DATABASE_FILE));
    database = opened;
    opened.exec(`PRAGMA busy_timeout = ${BUSY_AT_START_MS}`);
    inTransaction(opened, () => migrate(opened));
    // A commit then survives the death of the process without waiting for the disk.
    opened.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA busy_timeout = ${BUSY_MS}`);
    return opened;
  } catch (error) {
    database?.close();
    if (error instanceof DataDirError) throw error;
    throw new DataDirError(`has a ${DATABASE_FILE} that cannot be used (${(error as Error).message})`);
  }
}
