import { join } from 'node:path';
import Sqlite from 'libsql';
import { DataDirError } from './data-dir';

const LOCK_FILE = 'lock';

/**
 * Keeps a second server out of a data folder, and gives the function that lets one in again. Node has no file locks, so
 * this is SQLite's on an empty database. The system releases it when the process dies, and it needs no free space.
 */
export function lockFolder(dir: string): () => void {
  let lock: Sqlite.Database | undefined;
  try {
    lock = new Sqlite(join(dir, LOCK_FILE));
    lock.exec('PRAGMA busy_timeout = 0; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return () => void lock?.close();
  } catch (error) {
    lock?.close();
    const { code, message } = error as NodeJS.ErrnoException;
    if (code !== 'SQLITE_BUSY') throw new DataDirError(`cannot be locked (${message})`);
    throw new DataDirError('is in use by another server', 'Stop that one, or give this one its own with --data.');
  }
}
