import { LRUCache } from 'lru-cache';
import type { FileRecord } from '../../core/protocol/record';

const DAY_MS = 86_400_000;
const MAX_FILES = 100_000;
/** For a visitor who is waiting, and would otherwise take the file from the origin anyway. */
const AWAITED_COPIES = 3;

/** A disk that is too small must not make the owner send the same files over and over: a version goes once a day. */
export class OriginBudget {
  readonly #spent = new LRUCache<string, { version: string; bytes: number }>({
    maxSize: MAX_FILES,
    sizeCalculation: () => 1,
    ttl: DAY_MS,
    noUpdateTTL: true,
  });

  allows(record: FileRecord, isAwaited: boolean): boolean {
    return this.#spentOn(record) < (record.size || 1) * (isAwaited ? AWAITED_COPIES : 1);
  }

  spend(record: FileRecord, bytes: number): void {
    this.#spent.set(record.path, { version: record.version, bytes: this.#spentOn(record) + bytes });
  }

  /** The copy was lost for another reason than lack of room. */
  forgive(path: string): void {
    this.#spent.delete(path);
  }

  forgiveAll(): void {
    this.#spent.clear();
  }

  #spentOn({ path, version }: FileRecord): number {
    const spent = this.#spent.get(path);
    return spent?.version === version ? spent.bytes : 0;
  }
}
