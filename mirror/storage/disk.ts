import { hash } from 'node:crypto';
import { constants } from 'node:fs';
import { mkdir, open, readdir, readFile, rename, rm, stat, statfs, utimes, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { CHUNK_BYTES, chunkCount, chunkLength } from '../../core/protocol/record';
import { objectIdOf, versionOf } from '../../peer/hashing';
import type { Bytes, StoredFile } from '../../peer/ports';
import { isComplete } from '../../peer/store/store';
import { orNothing } from '../../peer/waiting';
import { causeOf, fullDiskMessage, type Warn } from '../mirror-error';
import { parseJson } from '../parse-json';
import type { DiskEvents, MirrorDisk } from '../ports';
import { usableBytes } from './disk-bytes';

const OWN_NAME = /^([\da-f]{32})\.(json|body|new)$/;

const recordSchema = v.object({
  path: v.string(),
  size: v.pipe(v.number(), v.integer(), v.minValue(0)),
  hashes: v.array(v.string()),
  version: v.string(),
  headers: v.array(v.tuple([v.string(), v.string()])),
  validForMs: v.number(),
  freshForMs: v.number(),
  revalidate: v.boolean(),
  embedded: v.boolean(),
});

const nameOf = (path: string): string => hash('sha256', path).slice(0, 32);

type Events = DiskEvents & { warn: Warn };

/**
 * A body and a record for each file. The record is written last and through a rename, so after a crash a file is
 * either whole or has none. Its time of change says when the file was last used.
 */
export class Disk implements MirrorDisk {
  readonly #dir: string;
  readonly #events: Events;
  readonly #files = new Map<string, StoredFile>();
  readonly #recorded = new WeakSet<StoredFile>();
  /** Changes are made one by one, in the order asked. */
  #changes: Promise<unknown> = Promise.resolve();

  constructor(dir: string, events: Events) {
    this.#dir = dir;
    this.#events = events;
  }

  /** Removes what a crash left unfinished, and what is damaged. */
  async loadFiles(): Promise<StoredFile[]> {
    const entries = new Set(await readdir(this.#dir));
    let damaged = 0;
    for (const name of new Set([...entries].flatMap((entry) => OWN_NAME.exec(entry)?.[1] ?? []))) {
      const file = await orNothing(this.#load(name));
      if (file) {
        this.#files.set(file.path, file);
        this.#recorded.add(file);
      } else {
        if (entries.has(`${name}.json`)) damaged++;
        await orNothing(this.#remove(name));
      }
    }
    if (damaged) {
      this.#events.warn(
        'load',
        `Damaged files in ${this.#dir} were dropped: ${damaged}. They are fetched again when wanted.`,
      );
    }
    return [...this.#files.values()];
  }

  putFile(file: StoredFile): Promise<unknown> {
    this.#files.set(file.path, file);
    return this.#change(async () => {
      if (!file.record || !isComplete(file)) return;
      const base = this.#base(file.path);
      if (this.#recorded.has(file)) return utimes(`${base}.json`, new Date(), new Date(file.usedAtMs));
      await writeFile(`${base}.new`, JSON.stringify(file.record));
      await rename(`${base}.new`, `${base}.json`);
      this.#recorded.add(file);
    });
  }

  removeFile(path: string): Promise<unknown> {
    const file = this.#files.get(path);
    this.#files.delete(path);
    if (file) this.#events.onRemoved(file);
    return this.#change(() => this.#remove(nameOf(path)));
  }

  async getChunk(path: string, index: number): Promise<Bytes | undefined> {
    await this.#changes;
    const file = this.#files.get(path);
    const expected = file?.hashes[index];
    if (!file || !expected) return undefined;
    const bytes = new Uint8Array(chunkLength(file.size, index));
    const handle = await orNothing(open(`${this.#base(path)}.body`));
    await orNothing(Promise.resolve(handle?.read(bytes, 0, bytes.length, index * CHUNK_BYTES)));
    await handle?.close();
    if (hash('sha256', bytes, 'base64') === expected) return bytes;
    if (this.#files.get(path) !== file) return undefined;
    this.#events.warn(
      'damage',
      `The stored copy of ${path} was damaged, and is dropped. If this goes on, check the disk.`,
    );
    this.#events.onDamaged(path);
    return undefined;
  }

  putChunk(path: string, index: number, bytes: Bytes): Promise<unknown> {
    return this.#change(async () => {
      // Somebody may have emptied the data folder to make room.
      await mkdir(this.#dir, { recursive: true, mode: 0o700 });
      const handle = await open(`${this.#base(path)}.body`, constants.O_WRONLY | constants.O_CREAT);
      try {
        const { bytesWritten } = await handle.write(bytes, 0, bytes.length, index * CHUNK_BYTES);
        if (bytesWritten < bytes.length) throw new Error('ENOSPC');
      } finally {
        await handle.close();
      }
    });
  }

  async freeBytes(): Promise<number> {
    await this.#changes;
    const system = await orNothing(statfs(this.#dir));
    if (!system?.blocks) return Number.POSITIVE_INFINITY;
    return usableBytes(system.bavail * system.bsize, system.blocks * system.bsize);
  }

  warnOfShortage(): void {
    this.#events.warn('full', fullDiskMessage(dirname(this.#dir)));
  }

  settled(): Promise<unknown> {
    return this.#changes;
  }

  #base(path: string): string {
    return join(this.#dir, nameOf(path));
  }

  async #load(name: string): Promise<StoredFile | undefined> {
    const base = join(this.#dir, name);
    const record = v.parse(recordSchema, parseJson(await readFile(`${base}.json`, 'utf8')));
    const { path, size, hashes, version } = record;
    const isSound =
      nameOf(path) === name &&
      hashes.length === chunkCount(size) &&
      (await versionOf(hashes)) === version &&
      (!size || (await stat(`${base}.body`)).size === size);
    if (!isSound) return undefined;
    const { mtimeMs: usedAtMs } = await stat(`${base}.json`);
    return { path, object: await objectIdOf(path), size, hashes: [...hashes], record, freshUntilMs: 0, usedAtMs };
  }

  async #remove(name: string): Promise<void> {
    for (const kind of ['json', 'body', 'new']) await rm(join(this.#dir, `${name}.${kind}`), { force: true });
  }

  #change(act: () => Promise<void>): Promise<void> {
    const done = this.#changes.then(act);
    this.#changes = done.catch((error) => {
      const cause = causeOf(error);
      if (/ENOSPC|EDQUOT/.test(cause)) this.warnOfShortage();
      else this.#events.warn('write', `${this.#dir} cannot be written (${cause}). The mirror serves what it has.`);
    });
    return done;
  }
}
