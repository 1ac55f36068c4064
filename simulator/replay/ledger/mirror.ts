import { LRUCache } from 'lru-cache';
import type { Visit } from '../audience';
import type { StaticFile } from '../request-table';

const DAY_MS = 86_400_000;
/** What a supporter's tab gives unless the supporter chooses otherwise. The command gives more. */
export const MIRROR_LIMITS = { diskBytes: 1e9, uploadBytesPerDay: 5e9 };

/** Which of the mirrors a visit is given. Its start stands for where it is. */
export const mirrorPlaceOf = ({ startMs }: Visit, mirrors: number): number => startMs % (mirrors || 1);

/** A mirror that is always online, starts empty, and fetches each file from the origin when a visitor first wants it. */
export class ReplayedMirror {
  fetchedBytes = 0;
  readonly #disk = new LRUCache<StaticFile, true>({
    maxSize: MIRROR_LIMITS.diskBytes,
    sizeCalculation: (_, { bytes }) => bytes || 1,
  });
  #day = 0;
  #sentTodayBytes = 0;

  /** A visitor wants a file that has a record, and no other visitor has `bytes` of it. Gives as many as it can send. */
  offer(file: StaticFile, bytes: number, nowMs: number): number {
    const day = Math.floor(nowMs / DAY_MS);
    if (day > this.#day) [this.#day, this.#sentTodayBytes] = [day, 0];
    if (this.#sentTodayBytes >= MIRROR_LIMITS.uploadBytesPerDay || file.bytes > MIRROR_LIMITS.diskBytes) return 0;
    if (this.#disk.get(file)) {
      this.#sentTodayBytes += bytes;
      return bytes;
    }
    this.fetchedBytes += file.bytes;
    if (file.name) this.#disk.set(file, true);
    return 0;
  }
}
