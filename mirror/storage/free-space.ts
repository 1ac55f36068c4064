import { heldBytes, type Store } from '../../peer/store/store';
import type { MirrorDisk } from '../ports';
import { diskBytesOf } from './disk-bytes';
import type { Transit } from './transit';

/** The disk may have less room than the cap allows. Then the least recently used files make way. */
export class FreeSpace {
  /** How often there has been less room than a file needed. */
  shortages = 0;
  /** By path, for the files on their way. The disk does not yet show what they will take. */
  readonly #claims = new Map<string, number>();
  #freedBytes = 0;
  readonly #store: Store;
  readonly #disk: MirrorDisk;
  readonly #transit: Transit;

  constructor(store: Store, disk: MirrorDisk, transit: Transit) {
    this.#store = store;
    this.#disk = disk;
    this.#transit = transit;
  }

  /** Says whether the file has room, which is then its own until `release`. */
  async claim(path: string, bytes: number, mayEvict: boolean): Promise<boolean> {
    this.#claims.set(path, bytes);
    const comingBytes = this.#comingBytes;
    const freedBefore = this.#freedBytes;
    const freeBytes = await this.#disk.freeBytes();
    const missingBytes = comingBytes - freeBytes - (this.#freedBytes - freedBefore);
    if (missingBytes <= 0) return true;
    this.shortages++;
    this.#disk.warnOfShortage();
    const hasRoom = mayEvict && this.#evict(missingBytes);
    if (!hasRoom) this.release(path);
    return hasRoom;
  }

  release(path: string): void {
    this.#claims.delete(path);
  }

  get #comingBytes(): number {
    return [...this.#claims].reduce((sum, [path, bytes]) => {
      const file = this.#store.get(path);
      return sum + bytes - (file ? heldBytes(file) : 0);
    }, 0);
  }

  /** Drops nothing unless that frees enough. */
  #evict(bytes: number): boolean {
    const idle = this.#store.files.filter(({ path }) => !this.#claims.has(path) && !this.#transit.has(path));
    if (idle.reduce((sum, { size }) => sum + diskBytesOf(size), 0) < bytes) return false;
    const enoughBytes = this.#freedBytes + bytes;
    for (const file of idle) {
      if (this.#freedBytes >= enoughBytes) break;
      this.#freedBytes += diskBytesOf(file.size);
      this.#store.remove(file);
    }
    return true;
  }
}
