import type { Store } from '../../peer/store/store';
import { type Disk, diskBytesOf } from './disk';
import type { Transit } from './transit';

/** The file system may have less room than the cap allows. Then the least recently used files make way. */
export class FreeSpace {
  /** How often there has been less room than a file needed. */
  shortages = 0;
  readonly #store: Store;
  readonly #disk: Disk;
  readonly #transit: Transit;
  readonly #onShortage: () => void;

  constructor(store: Store, disk: Disk, transit: Transit, onShortage: () => void) {
    this.#store = store;
    this.#disk = disk;
    this.#transit = transit;
    this.#onShortage = onShortage;
  }

  /** Says whether there is now room. */
  async makeRoom(bytes: number): Promise<boolean> {
    const store = this.#store;
    let missingBytes = bytes - (await this.#disk.freeBytes());
    if (missingBytes <= 0) return true;
    this.shortages++;
    this.#onShortage();
    if (missingBytes > store.bytes) return false;
    for (const file of store.files.filter((each) => !store.arriving.has(each) && !this.#transit.has(each.path))) {
      if (missingBytes <= 0) break;
      missingBytes -= diskBytesOf(file.size);
      store.remove(file);
    }
    return missingBytes <= 0;
  }
}
