import { type DBSchema, deleteDB, type IDBPDatabase, type IDBPObjectStore, openDB, type StoreNames } from 'idb';
import type { Bytes, Storage, StoredFile } from '../../peer/ports';
import { orNothing } from '../../peer/waiting';
import type { SavedState } from './saved-state';

/** The format of a visitor's store. A change needs a migration in `upgrade`. */
const FORMAT_VERSION = 1;
const DEADLINE_MS = 3_000;
/** A database that hung is not tried again at once. */
const RETRY_AFTER_MS = 10_000;

interface Schema extends DBSchema {
  files: { key: string; value: StoredFile };
  /** By path and index. Not `Blob`s, which some browsers fail to store. */
  chunks: { key: [string, number]; value: ArrayBuffer };
  state: { key: string; value: SavedState };
}

type Name = StoreNames<Schema>;
type Writable<N extends Name> = IDBPObjectStore<Schema, [N], N, 'readwrite'>;

/** The visitor's IndexedDB. It reopens after being closed or deleted, and every call has a deadline. */
export class Database implements Storage {
  #opened: Promise<IDBPDatabase<Schema>> | undefined;
  #unusableUntilMs = 0;
  readonly #name: string;

  constructor(name: string) {
    this.#name = name;
  }

  loadFiles(): Promise<StoredFile[]> {
    return this.#run('files', (files) => files.getAll(), 'readonly');
  }

  putFile(file: StoredFile): Promise<unknown> {
    return this.#run('files', (files) => files.put(file, file.path));
  }

  removeFile(path: string): Promise<unknown> {
    return Promise.all([
      this.#run('chunks', (chunks) => chunks.delete(IDBKeyRange.bound([path], [path, []]))),
      this.#run('files', (files) => files.delete(path)),
    ]);
  }

  async getChunk(path: string, index: number): Promise<Bytes | undefined> {
    const buffer = await this.#run('chunks', (chunks) => chunks.get([path, index]), 'readonly');
    return buffer && new Uint8Array(buffer);
  }

  putChunk(path: string, index: number, bytes: Bytes): Promise<unknown> {
    return this.#run('chunks', (chunks) => chunks.put(bytes.slice().buffer, [path, index]));
  }

  loadState(): Promise<SavedState | undefined> {
    return orNothing(this.#run('state', (states) => states.get('state'), 'readonly'));
  }

  saveState(state: SavedState): Promise<unknown> {
    return orNothing(this.#run('state', (states) => states.put(state, 'state')));
  }

  /** Deletes it, and makes sure that nothing still under way brings it back. */
  destroy(): Promise<unknown> {
    this.#unusableUntilMs = Number.POSITIVE_INFINITY;
    this.#close();
    return deleteDB(this.#name);
  }

  #run<N extends Name, T>(
    name: N,
    work: (store: Writable<N>) => Promise<T>,
    mode: IDBTransactionMode = 'readwrite',
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      if (Date.now() < this.#unusableUntilMs) return reject();
      this.#opened ??= openDB<Schema>(this.#name, FORMAT_VERSION, {
        upgrade(db) {
          for (const store of ['files', 'chunks', 'state'] as const) db.createObjectStore(store);
        },
        blocking: () => this.#close(),
        terminated: () => this.#close(),
      });
      const fail = (error?: unknown): void => {
        this.#close();
        reject(error);
      };
      const timer = setTimeout(() => {
        this.#unusableUntilMs = Math.max(this.#unusableUntilMs, Date.now() + RETRY_AFTER_MS);
        fail();
      }, DEADLINE_MS);
      this.#opened
        .then((db) => {
          const { store, done } = db.transaction(name, mode);
          // A full quota shows only when the transaction ends.
          return Promise.all([work(store as Writable<N>), done]);
        })
        .then(([result]) => resolve(result), fail)
        .finally(() => clearTimeout(timer));
    });
  }

  #close(): void {
    if (this.#opened) orNothing(this.#opened.then((db) => db.close()));
    this.#opened = undefined;
  }
}
