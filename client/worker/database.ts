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
    return this.#read('files', (files) => files.getAll());
  }

  putFile(file: StoredFile): Promise<unknown> {
    return this.#write('files', (files) => files.put(file, file.path));
  }

  removeFile(path: string): Promise<unknown> {
    return Promise.all([
      this.#write('chunks', (chunks) => chunks.delete(IDBKeyRange.bound([path], [path, []]))),
      this.#write('files', (files) => files.delete(path)),
    ]);
  }

  async getChunk(path: string, index: number): Promise<Bytes | undefined> {
    const buffer = await this.#read('chunks', (chunks) => chunks.get([path, index]));
    return buffer && new Uint8Array(buffer);
  }

  putChunk(path: string, index: number, bytes: Bytes): Promise<unknown> {
    return this.#write('chunks', (chunks) => chunks.put(bytes.slice().buffer, [path, index]));
  }

  loadState(): Promise<SavedState | undefined> {
    return orNothing(this.#read('state', (states) => states.get('state')));
  }

  saveState(state: SavedState): Promise<unknown> {
    return orNothing(this.#write('state', (states) => states.put(state, 'state')));
  }

  /** Deletes it, and makes sure that nothing still under way brings it back. */
  destroy(): Promise<unknown> {
    this.#unusableUntilMs = Number.POSITIVE_INFINITY;
    this.#close();
    return deleteDB(this.#name);
  }

  #read<N extends Name, T>(name: N, work: (store: IDBPObjectStore<Schema, [N], N>) => Promise<T>): Promise<T> {
    return this.#run((db) => work(db.transaction(name).store as IDBPObjectStore<Schema, [N], N>));
  }

  /** A full quota shows only when the transaction ends. */
  #write<N extends Name>(name: N, work: (store: Writable<N>) => Promise<unknown>): Promise<unknown> {
    return this.#run((db) => {
      const { store, done } = db.transaction(name, 'readwrite');
      return Promise.all([work(store as Writable<N>), done]);
    });
  }

  #run<T>(work: (db: IDBPDatabase<Schema>) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (Date.now() < this.#unusableUntilMs) throw new Error('No database');
      this.#opened ??= openDB<Schema>(this.#name, FORMAT_VERSION, {
        upgrade(db) {
          for (const store of ['files', 'chunks', 'state'] as const) db.createObjectStore(store);
        },
        blocking: () => this.#close(),
        terminated: () => this.#close(),
      });
      const timer = setTimeout(() => {
        this.#unusableUntilMs = Math.max(this.#unusableUntilMs, Date.now() + RETRY_AFTER_MS);
        fail(new Error('No database'));
      }, DEADLINE_MS);
      const fail = (error: unknown): void => {
        this.#close();
        reject(error);
      };
      this.#opened
        .then(work)
        .then(resolve, fail)
        .finally(() => clearTimeout(timer));
    });
  }

  #close(): void {
    if (this.#opened) orNothing(this.#opened.then((db) => db.close()));
    this.#opened = undefined;
  }
}
