import { randomBytes } from 'node:crypto';
import { accessSync, constants, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Log } from '../log';

export const TOKEN_FILE = 'token';
export const RUNNING_FILE = 'running.json';
export const DATABASE_FILE = 'flower.db';
const RETRY_MS = 2_000;

/** The message completes the sentence "The data folder …". */
export class DataDirError extends Error {
  readonly advice: string;

  constructor(message: string, advice = 'Choose another with --data.') {
    super(message);
    this.advice = advice;
  }
}

export const FULL_DISK_ADVICE = 'Free some space on its disk.';

/** How the owner's commands find the server that uses a folder. */
export interface Running {
  pid: number;
  url: string;
}

export const makeToken = (): string => randomBytes(24).toString('hex');

function inDataDir<Result>(act: () => Result): Result {
  try {
    return act();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOSPC' || code === 'EDQUOT') throw new DataDirError('is on a full disk', FULL_DISK_ADVICE);
    throw new DataDirError(code === 'EEXIST' || code === 'ENOTDIR' ? 'is not a folder' : `cannot be written (${code})`);
  }
}

export function prepareDataDir(dir: string): void {
  inDataDir(() => {
    mkdirSync(dir, { recursive: true, mode: 0o700 });
    accessSync(dir, constants.W_OK);
  });
}

/** Gives nothing for a file that is missing or empty. */
export function readDataFile(dir: string, name: string): string | undefined {
  try {
    return readFileSync(join(dir, name), 'utf8').trim() || undefined;
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

/** Through a rename, so that a crash cannot leave the file half written. */
function writeDataFile(dir: string, name: string, text: string): void {
  const draft = join(dir, `${name}.${process.pid}`);
  try {
    writeFileSync(draft, `${text}\n`, { mode: 0o600 });
    renameSync(draft, join(dir, name));
  } finally {
    rmSync(draft, { force: true });
  }
}

/** The owner's token, made at the first start. */
export function keepToken(dir: string): string {
  return inDataDir(() => {
    const kept = readDataFile(dir, TOKEN_FILE);
    const token = kept ?? makeToken();
    if (!kept) writeDataFile(dir, TOKEN_FILE, token);
    return token;
  });
}

/** Gives the function that takes the note away again. */
export function noteRunning(dir: string, url: string, log: Log): () => void {
  const note = JSON.stringify({ pid: process.pid, url } satisfies Running);
  let retry: NodeJS.Timeout | undefined;
  const write = (): void => {
    try {
      writeDataFile(dir, RUNNING_FILE, note);
    } catch (error) {
      const message = `${RUNNING_FILE} cannot be written. Until it can, purge, pause and resume need --server.`;
      if (!retry) log.warn({ cause: (error as NodeJS.ErrnoException).code, server: url }, message);
      retry = setTimeout(write, RETRY_MS).unref();
    }
  };
  write();
  return () => {
    clearTimeout(retry);
    if (readDataFile(dir, RUNNING_FILE) === note) rmSync(join(dir, RUNNING_FILE), { force: true });
  };
}
