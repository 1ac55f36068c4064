import {
  type DBSchema,
  deleteDB,
  type IDBPDatabase,
  type IDBPTransaction,
  openDB,
  type StoreKey,
  type StoreNames,
  type StoreValue,
} from 'idb';
import type { Bytes, Storage, StoredFile } from '../../../peer/ports';
import { type Deferred, deferred, orNothing, type Timer } from '../../../peer/waiting';
import { collectGarbage } from '../../garbage';
import type { SavedState } from './saved-state';

/**
 * The format of a visitor's store. A change needs a migration. Version 1 has the script inside the snapshot, which
 * `loadState` reads as well, and the next `saveState` moves it.
 */
const FORMAT_VERSION = 2;
const DEADLINE_MS = 3_000;
/** A database that hangs is left alone for this long, or until it has caught up. */
const RETRY_AFTER_MS = 10_000;
/** Writing holds up a download's requests, so writes wait for a lull, or until there are this many: 8 MB of chunks. */
const MAX_BATCH = 128;
const LULL_MS = 150;
/** Left to itself, Chromium lets some 60 MB of a long transfer's chunks pile up, whether written or read. */
const CHUNKS_PER_COLLECTION = 32;
const STORES = ['files', 'chunks', 'state'] as const;

interface Schema extends DBSchema {
  files: { key: string; value: StoredFile };
  /** By path and index. Not `Blob`s, which some browsers fail to store. */
  chunks: { key: [string, number]; value: ArrayBuffer };
  /** The snapshot under `state`. The script is apart, under `script`, since the snapshot is written every few seconds. */
  state: { key: string; value: Partial<SavedState> };
}

type Name = StoreNames<Schema>;
type Transaction = IDBPTransaction<Schema, typeof STORES, 'readwrite'>;
type Work<T> = (transaction: Transaction) => Promise<T>;

function collectAt(index: number): void {
  if (index > MAX_BATCH && index % CHUNKS_PER_COLLECTION === 0) collectGarbage();
}

/** The visitor's IndexedDB. It reopens after being closed or deleted, and every call has a deadline. */
export class Database implements Storage {
  #opened: Promise<IDBPDatabase<Schema>> | undefined;
  #unusableUntilMs = 0;
  #isDestroyed = false;
  #savedScript: string | undefined;
  /** By key, so that a file's entry, which changes with every chunk, is written and counted once. */
  #batch: (Deferred<unknown> & { puts: Map<unknown, Work<unknown>>; timer?: Timer }) | undefined;
  readonly #name: string;

  constructor(name: string) {
    this.#name = name;
  }

  loadFiles(): Promise<StoredFile[]> {
    return this.#run((all) => all.objectStore('files').getAll(), 'readonly');
  }

  putFile(file: StoredFile): Promise<unknown> {
    return this.#put('files', file.path, file);
  }

  removeFile(path: string): Promise<unknown> {
    return this.#run((all) =>
      Promise.all([
        all.objectStore('chunks').delete(IDBKeyRange.bound([path], [path, []])),
        all.objectStore('files').delete(path),
      ]),
    );
  }

  async getChunk(path: string, index: number): Promise<Bytes | undefined> {
    collectAt(index);
    const buffer = await this.#run((all) => all.objectStore('chunks').get([path, index]), 'readonly');
    return buffer && new Uint8Array(buffer);
  }

  putChunk(path: string, index: number, bytes: Bytes): Promise<unknown> {
    collectAt(index);
    return this.#put('chunks', [path, index], bytes.buffer);
  }

  async loadState(): Promise<SavedState | undefined> {
    const parts = await orNothing(this.#run((all) => all.objectStore('state').getAll(), 'readonly'));
    return parts?.length ? Object.assign({}, ...parts) : undefined;
  }

  /** The state depends on no other write, so the others go with it only if that is `timely`. */
  saveState({ script, ...snapshot }: SavedState, timely: boolean): Promise<unknown> {
    const put = (all: Transaction): Promise<unknown> => {
      const store = all.objectStore('state');
      const isNew = script !== this.#savedScript;
      this.#savedScript = script;
      return Promise.all([store.put(snapshot, 'state'), isNew && store.put({ script }, 'script')]);
    };
    return orNothing(this.#run(put, 'readwrite', timely));
  }

  /** Deletes it, and makes sure that nothing still under way brings it back. */
  destroy(): Promise<unknown> {
    this.#isDestroyed = true;
    this.#close();
    return deleteDB(this.#name);
  }

  #put<N extends Name>(name: N, key: StoreKey<Schema, N>, value: StoreValue<Schema, N>): Promise<unknown> {
    this.#batch ??= { ...deferred(), puts: new Map() };
    const batch = this.#batch;
    clearTimeout(batch.timer);
    if (batch.puts.set(key, (all) => all.objectStore(name).put(value, key)).size < MAX_BATCH)
      batch.timer = setTimeout(() => this.#flush(), LULL_MS);
    else this.#flush();
    return batch.promise;
  }

  #flush(): void {
    const batch = this.#batch;
    this.#batch = undefined;
    batch?.resolve(this.#run((all) => Promise.all([...batch.puts.values()].map((put) => put(all)))));
  }

  /** With `flush`, waiting writes go first, so that everything happens in the order asked. */
  #run<T>(work: Work<T>, mode: IDBTransactionMode = 'readwrite', flush = true): Promise<T> {
    if (flush) this.#flush();
    return new Promise((resolve, reject) => {
      if (this.#isDestroyed || Date.now() < this.#unusableUntilMs) return reject();
      this.#opened ??= openDB<Schema>(this.#name, FORMAT_VERSION, {
        upgrade(db, oldVersion) {
          if (!oldVersion) for (const store of STORES) db.createObjectStore(store);
        },
        blocking: () => this.#close(),
        terminated: () => this.#close(),
      });
      const fail = (error?: unknown): void => {
        this.#close();
        reject(error);
      };
      const timer = setTimeout(() => {
        this.#unusableUntilMs = Date.now() + RETRY_AFTER_MS;
        fail();
      }, DEADLINE_MS);
      this.#opened
        .then((db) => {
          const all = db.transaction(STORES, mode);
          // A full quota shows only when the transaction ends.
          return Promise.all([work(all as Transaction), all.done]);
        })
        .then(([result]) => {
          this.#unusableUntilMs = 0;
          resolve(result);
        }, fail)
        .finally(() => clearTimeout(timer));
    });
  }

  #close(): void {
    if (this.#opened) orNothing(this.#opened.then((db) => db.close()));
    this.#opened = this.#savedScript = undefined;
  }
}
