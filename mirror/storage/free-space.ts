import type { Store } from '../../peer/store/store';
import type { MirrorDisk } from '../ports';
import { diskBytesOf } from './disk-bytes';
import type { Transit } from './transit';

/** The file system may have less room than the cap allows. Then the least recently used files make way. */
export class FreeSpace {
  /** How often there has been less room than a file needed. */
  shortages = 0;
  readonly #store: Store;
  readonly #disk: MirrorDisk;
  readonly #transit: Transit;

  constructor(store: Store, disk: MirrorDisk, transit: Transit) {
    this.#store = store;
    this.#disk = disk;
    this.#transit = transit;
  }

  /** Says whether there is now room. */
  async makeRoom(bytes: number): Promise<boolean> {
    const store = this.#store;
    let missingBytes = bytes - (await this.#disk.freeBytes());
    if (missingBytes <= 0) return true;
    this.shortages++;
    this.#disk.warnOfShortage();
    if (missingBytes > store.bytes) return false;
    for (const file of store.files.filter((each) => !store.arriving.has(each) && !this.#transit.has(each.path))) {
      if (missingBytes <= 0) break;
      missingBytes -= diskBytesOf(file.size);
      store.remove(file);
    }
    return missingBytes <= 0;
  }
}
