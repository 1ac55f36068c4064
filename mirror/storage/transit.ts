import type { Bytes, Storage, StoredFile } from '../../peer/ports';
import type { Timer } from '../../peer/waiting';

export const MAX_TRANSIT_BYTES = 48_000_000;
/** A file stays this long, and for the time that it takes the slowest visitor that would still use us. */
export const LINGER_MS = 5_000;
const SLOWEST_BPS = 2_000_000;

interface Passage {
  size: number;
  chunks: Bytes[];
  /** Set once the whole file is here. */
  expiry?: Timer;
}

/** A storage that keeps some files in memory only: those that go from another mirror to a visitor, and have no place here. */
export class Transit implements Storage {
  /** The oldest first. */
  readonly #passages = new Map<string, Passage>();
  readonly #disk: Storage;
  readonly #evict: (path: string) => void;

  /** `evict` must make the store remove the file. */
  constructor(disk: Storage, evict: (path: string) => void) {
    this.#disk = disk;
    this.#evict = evict;
  }

  get count(): number {
    return this.#passages.size;
  }

  get bytes(): number {
    return [...this.#passages.values()].reduce((sum, { size }) => sum + size, 0);
  }

  has(path: string): boolean {
    return this.#passages.has(path);
  }

  /** Says whether there is room, if need be in place of files that have arrived. The file must then be opened. */
  admit(path: string, size: number): boolean {
    if (size > MAX_TRANSIT_BYTES) return false;
    for (const [other, { expiry }] of this.#passages) {
      if (expiry && this.bytes + size > MAX_TRANSIT_BYTES) this.#evict(other);
    }
    if (this.bytes + size > MAX_TRANSIT_BYTES) return false;
    this.#passages.set(path, { size, chunks: [] });
    return true;
  }

  onArrived(path: string): void {
    const passage = this.#passages.get(path);
    if (!passage) return;
    passage.expiry ??= setTimeout(() => this.#evict(path), LINGER_MS + (8_000 * passage.size) / SLOWEST_BPS);
  }

  loadFiles(): Promise<StoredFile[]> {
    return this.#disk.loadFiles();
  }

  async putFile(file: StoredFile): Promise<unknown> {
    return this.has(file.path) || this.#disk.putFile(file);
  }

  async removeFile(path: string): Promise<unknown> {
    clearTimeout(this.#passages.get(path)?.expiry);
    return this.#passages.delete(path) || this.#disk.removeFile(path);
  }

  async getChunk(path: string, index: number): Promise<Bytes | undefined> {
    return this.has(path) ? this.#passages.get(path)?.chunks[index] : this.#disk.getChunk(path, index);
  }

  async putChunk(path: string, index: number, bytes: Bytes): Promise<unknown> {
    const passage = this.#passages.get(path);
    if (!passage) return this.#disk.putChunk(path, index, bytes);
    passage.chunks[index] = bytes;
    return undefined;
  }
}
