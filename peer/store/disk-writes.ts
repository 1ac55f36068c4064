import type { Bytes, Storage, StoredFile } from '../ports';
import { delay, orNothing, within } from '../waiting';

/** Past this many unfinished writes, whoever writes waits for the disk, though not for long. */
const MAX_PENDING_CHUNKS = 160;
const MAX_WAIT_MS = 3_000;
/** 64 MB. Past this the disk is given no more. */
const MAX_UNWRITTEN_BYTES = 64 * 1024 * 1024;
/** Together they outlast a database that is left alone after it hung. */
const RETRY_DELAYS_MS = [500, 2_000, 12_000, 30_000];

interface Owner {
  get(path: string): StoredFile | undefined;
  /** The file could not be written. `makeRoom`: the disk is full, and no room has been made since the write began. */
  onLost(file: StoredFile, makeRoom: boolean): void;
}

const isFull = (error: unknown): boolean => /quota|ENOSPC|EDQUOT/i.test(`${error}`);

/** Tries again after each of the delays, for as long as it is `wanted`. A full disk will not pass by itself. */
export async function persistently<T>(act: () => Promise<T>, wanted = (): boolean => true): Promise<T | undefined> {
  for (const delayMs of RETRY_DELAYS_MS) {
    try {
      return await act();
    } catch (error) {
      if (isFull(error)) throw error;
    }
    await delay(delayMs);
    if (!wanted()) return undefined;
  }
  return act();
}

/** Gets the store's changes onto a disk that may be slow, or fail for a while. Chunks stay readable meanwhile. */
export class DiskWrites {
  readonly #unwritten = new Map<string, Bytes>();
  #pendingChunks = 0;
  #pendingBytes = 0;
  #timesFull = 0;
  readonly #storage: Storage;
  readonly #owner: Owner;

  constructor(storage: Storage, owner: Owner) {
    this.#storage = storage;
    this.#owner = owner;
  }

  unwritten(hash: string): Bytes | undefined {
    return this.#unwritten.get(hash);
  }

  putFile(file: StoredFile): void {
    orNothing(this.#put(file, () => this.#storage.putFile(file)));
  }

  async putChunk(file: StoredFile, index: number, bytes: Bytes, hash: string): Promise<void> {
    if (this.#pendingBytes > MAX_UNWRITTEN_BYTES) return this.#owner.onLost(file, false);
    const timesFull = this.#timesFull;
    this.#unwritten.set(hash, bytes);
    this.#pendingChunks++;
    this.#pendingBytes += bytes.length;
    const written = this.#put(file, () => this.#storage.putChunk(file.path, index, bytes))
      .catch((error) => {
        // All the writes of one batch fail together, and need room only once.
        const makeRoom = isFull(error) && timesFull === this.#timesFull;
        if (makeRoom) this.#timesFull++;
        this.#owner.onLost(file, makeRoom);
      })
      .finally(() => {
        this.#unwritten.delete(hash);
        this.#pendingChunks--;
        this.#pendingBytes -= bytes.length;
      });
    if (this.#pendingChunks > MAX_PENDING_CHUNKS) await within(MAX_WAIT_MS, written);
  }

  /** A newer file at the same path writes over this one, and must not be removed in its place. */
  removeFile(path: string): void {
    const isGone = (): boolean => !this.#owner.get(path);
    orNothing(persistently(() => this.#storage.removeFile(path), isGone));
  }

  #put(file: StoredFile, act: () => Promise<unknown>): Promise<unknown> {
    return persistently(act, () => this.#owner.get(file.path) === file);
  }
}
