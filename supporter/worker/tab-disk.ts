import { Database } from '../../client/worker/storage/database';
import type { DiskEvents, MirrorDisk } from '../../mirror/ports';
import { usableBytes } from '../../mirror/storage/disk-bytes';
import type { Bytes, StoredFile } from '../../peer/ports';
import { isComplete } from '../../peer/store/store';
import { orNothing, within } from '../../peer/waiting';

const ESTIMATE_MS = 300;

/** A mirror's files in IndexedDB, kept as a visitor's are, but in a database of their own. */
export class TabDisk implements MirrorDisk {
  readonly warnOfShortage: () => void;
  readonly #files = new Map<string, StoredFile>();
  readonly #database: Database;
  readonly #events: DiskEvents;

  constructor(name: string, events: DiskEvents, warnOfShortage: () => void) {
    this.#database = new Database(name);
    this.#events = events;
    this.warnOfShortage = warnOfShortage;
  }

  /** Removes what a closed tab left unfinished. */
  async loadFiles(): Promise<StoredFile[]> {
    for (const file of await this.#database.loadFiles()) {
      if (file.record && isComplete(file)) this.#files.set(file.path, file);
      else if (!this.#files.has(file.path)) void orNothing(this.#database.removeFile(file.path));
    }
    return [...this.#files.values()];
  }

  putFile(file: StoredFile): Promise<unknown> {
    this.#files.set(file.path, file);
    return this.#database.putFile(file);
  }

  removeFile(path: string): Promise<unknown> {
    const file = this.#files.get(path);
    this.#files.delete(path);
    if (file) this.#events.onRemoved(file);
    return this.#database.removeFile(path);
  }

  /** The browser may have emptied the database to make room. */
  async getChunk(path: string, index: number): Promise<Bytes | undefined> {
    const bytes = await this.#database.getChunk(path, index);
    if (!bytes && this.#files.has(path)) this.#events.onDamaged(path);
    return bytes;
  }

  putChunk(path: string, index: number, bytes: Bytes): Promise<unknown> {
    return this.#database.putChunk(path, index, bytes).catch((error) => {
      if (error?.name === 'QuotaExceededError') this.warnOfShortage();
      throw error;
    });
  }

  /** The site's own pages have the same quota, so some of it is left for them. */
  async freeBytes(): Promise<number> {
    const { quota, usage = 0 } = (await within(ESTIMATE_MS, (async () => navigator.storage.estimate())())) ?? {};
    return quota ? usableBytes(quota - usage, quota) : Number.POSITIVE_INFINITY;
  }

  /** A read waits for the writes before it. */
  settled(): Promise<unknown> {
    return this.#database.loadState();
  }
}
