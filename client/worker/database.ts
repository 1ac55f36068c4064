import { type DBSchema, deleteDB, type IDBPDatabase, openDB } from 'idb';
import type { Bytes, Storage, StoredFile } from '../../peer/ports';
import { orNothing } from '../../peer/waiting';

/** The format of a visitor's store. A change needs a migration in `upgrade`. */
const FORMAT_VERSION = 1;
const DEADLINE_MS = 3_000;
/** A database that hung is not tried again at once. */
const RETRY_AFTER_MS = 10_000;

interface Schema<State> extends DBSchema {
  files: { key: string; value: StoredFile };
  /** By path and index. Not `Blob`s, which some browsers fail to store. */
  chunks: { key: [string, number]; value: ArrayBuffer };
  state: { key: string; value: State };
}

/** The visitor's IndexedDB. It reopens after being closed or deleted, and every call has a deadline. */
export class Database<State> implements Storage {
  #opened: Promise<IDBPDatabase<Schema<State>>> | undefined;
  #unusableUntilMs = 0;
  readonly #name: string;

  constructor(name: string) {
    this.#name = name;
  }

  loadFiles(): Promise<StoredFile[]> {
    return this.#run((db) => db.getAll('files'));
  }

  putFile(file: StoredFile): Promise<unknown> {
    return this.#run((db) => db.put('files', file, file.path));
  }

  removeFile(path: string): Promise<unknown> {
    const range = IDBKeyRange.bound([path, 0], [path, Number.POSITIVE_INFINITY]);
    return this.#run((db) => Promise.all([db.delete('chunks', range), db.delete('files', path)]));
  }

  async getChunk(path: string, index: number): Promise<Bytes | undefined> {
    const buffer = await this.#run((db) => db.get('chunks', [path, index]));
    return buffer && new Uint8Array(buffer);
  }

  putChunk(path: string, index: number, bytes: Bytes): Promise<unknown> {
    const { buffer } = bytes.length === bytes.buffer.byteLength ? bytes : bytes.slice();
    return this.#run((db) => db.put('chunks', buffer, [path, index]));
  }

  loadState(): Promise<State | undefined> {
    return orNothing(this.#run((db) => db.get('state', 'state')));
  }

  saveState(state: State): Promise<unknown> {
    return orNothing(this.#run((db) => db.put('state', state, 'state')));
  }

  /** Deletes it, and makes sure that nothing still under way brings it back. */
  destroy(): Promise<unknown> {
    this.#unusableUntilMs = Number.POSITIVE_INFINITY;
    this.#close();
    return deleteDB(this.#name);
  }

  #run<T>(work: (db: IDBPDatabase<Schema<State>>) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (Date.now() < this.#unusableUntilMs) throw new Error('The database is not answering');
      this.#opened ??= openDB<Schema<State>>(this.#name, FORMAT_VERSION, {
        upgrade(db) {
          for (const store of ['files', 'chunks', 'state'] as const) db.createObjectStore(store);
        },
        blocking: () => this.#close(),
        terminated: () => this.#close(),
      });
      const timer = setTimeout(() => {
        this.#unusableUntilMs = Math.max(this.#unusableUntilMs, Date.now() + RETRY_AFTER_MS);
        fail(new Error('The database is not answering'));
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
