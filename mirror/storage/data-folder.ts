import {
  accessSync,
  constants,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { causeOf, fullDiskMessage, MirrorError, type Warn } from '../mirror-error';
import { parseJson } from '../parse-json';
import type { StateStore } from '../ports';
import { FORMAT, newState, type SavedState, stateSchema } from './saved-state';

const STATE_FILE = 'mirror.json';
const LOCK_FILE = 'mirror.pid';
/** A lock that nobody has renewed for this long was left by a crash, whoever has its process id now. */
const LOCK_LIFETIME_MS = 30_000;

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return causeOf(error) === 'EPERM';
  }
}

/** The folder of one mirror: who it is, what it has uploaded today, and a lock. Its files are in `files`. */
export class DataFolder implements StateStore {
  readonly files: string;
  readonly state: SavedState;
  readonly #dir: string;
  readonly #warn: Warn;
  #saved = '';

  constructor(dir: string, site: string, warn: Warn) {
    this.#dir = dir;
    this.#warn = warn;
    this.files = join(dir, 'files');
    try {
      mkdirSync(this.files, { recursive: true, mode: 0o700 });
      this.#refuseIfLocked();
      this.state = this.#load(site);
      accessSync(dir, constants.W_OK);
    } catch (error) {
      if (error instanceof MirrorError) throw error;
      const cause = causeOf(error);
      if (cause === 'ENOSPC') throw this.#unfit('is on a full disk', 'Free some space, or choose another with --data.');
      throw this.#unfit(/EEXIST|ENOTDIR/.test(cause) ? 'is not a folder' : `cannot be written (${cause})`);
    }
    this.save();
  }

  /** Also renews the lock, so it must be called every few seconds. On a full disk the mirror does without both. */
  save(): void {
    const text = JSON.stringify(this.state);
    const path = join(this.#dir, STATE_FILE);
    try {
      writeFileSync(join(this.#dir, LOCK_FILE), `${process.pid}\n`);
      if (text === this.#saved) return;
      writeFileSync(`${path}.new`, text, { mode: 0o600 });
      renameSync(`${path}.new`, path);
      this.#saved = text;
    } catch (error) {
      const cause = causeOf(error);
      if (cause === 'ENOSPC') this.#warn('full', fullDiskMessage(this.#dir));
      else this.#warn('state', `${path} cannot be written (${cause}). The mirror carries on without it.`);
    }
  }

  close(): void {
    this.save();
    rmSync(join(this.#dir, LOCK_FILE), { force: true });
  }

  #read(name: string): { text: string; ageMs: number } | undefined {
    const path = join(this.#dir, name);
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && { text: readFileSync(path, 'utf8'), ageMs: Date.now() - stats.mtimeMs };
  }

  #refuseIfLocked(): void {
    const lock = this.#read(LOCK_FILE);
    const pid = Number(lock?.text);
    if (lock && lock.ageMs < LOCK_LIFETIME_MS && isRunning(pid)) {
      throw this.#unfit(`is in use by another mirror (process ${pid})`, 'Give each mirror its own with --data.');
    }
  }

  #load(site: string): SavedState {
    const file = this.#read(STATE_FILE);
    const saved = file && parseJson(file.text);
    if (v.is(v.object({ format: v.pipe(v.number(), v.gtValue(FORMAT)) }), saved)) {
      throw this.#unfit('was made by a newer flower-cdn', 'Update it, or choose another with --data.');
    }
    if (v.is(stateSchema, saved)) {
      if (saved.site === site) return saved;
      // An empty one may come from a first try with the wrong --site.
      if (!readdirSync(this.files).length) return { ...saved, site, purges: undefined };
      throw this.#unfit(`holds the files of ${saved.site}`, 'Give each site its own with --data.');
    }
    if (file) this.#warn('state', `${join(this.#dir, STATE_FILE)} was damaged. It is made anew, and the files stay.`);
    return newState(site);
  }

  #unfit(cause: string, fix = 'Choose another with --data.'): MirrorError {
    return new MirrorError(`The data folder "${this.#dir}" ${cause}. ${fix}`);
  }
}
