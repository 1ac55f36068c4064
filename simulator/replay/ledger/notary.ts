import { Allowance, type Company, MAX_FILE_BYTES } from '../../../core/allowance';
import { CappedMap } from '../../../core/capped-map';
import type { Request, StaticFile } from '../request-table';
import type { Step } from '../steps';

const REREAD_PAGE_MS = 60_000;
/** About as many as the notary's own table holds. */
const MAX_REMEMBERED_PAGES = 50_000;

/** What one site's notary downloads over a log. Whether it may is the server's own rule. */
export class ReplayedNotary {
  readonly allowance = new Allowance();
  downloadedBytes = 0;
  /** Each file that has been wanted, and whether it has a record. */
  readonly #files = new Map<StaticFile, boolean>();
  /** Files that the log has only once may be most, so they are remembered only for their own step. */
  readonly #onceOnly = new Set<StaticFile>();
  readonly #readAtMs = new CappedMap<number, number>(MAX_REMEMBERED_PAGES);
  readonly #rereadMs: number;

  /** Where pages can be confirmed with a 304, the notary downloads each only once. */
  constructor(confirmsPages: boolean) {
    this.#rereadMs = confirmsPages ? Infinity : REREAD_PAGE_MS;
  }

  readonly hasRecord = (file: StaticFile): boolean => this.#files.get(file) ?? this.#onceOnly.has(file);

  /** A visitor who is not alone asks about a page and its files. */
  ask({ page, requests, atMs }: Step, company: Company): void {
    if (page?.bytes) this.#read(page, company, atMs);
    this.#onceOnly.clear();
    for (const { file } of requests) {
      if (this.hasRecord(file) || file.bytes > MAX_FILE_BYTES) continue;
      const isDownloaded = this.#download(file.bytes, !this.#files.has(file), company, atMs);
      if (file.name) this.#files.set(file, isDownloaded);
      else if (isDownloaded) this.#onceOnly.add(file);
    }
  }

  #read({ path, bytes }: Request, company: Company, nowMs: number): void {
    const readAtMs = this.#readAtMs.get(path);
    if (readAtMs !== undefined && nowMs - readAtMs < this.#rereadMs) return;
    if (this.#download(bytes, readAtMs === undefined, company, nowMs)) this.#readAtMs.set(path, nowMs);
  }

  #download(bytes: number, isLone: boolean, company: Company, nowMs: number): boolean {
    const { allowance } = this;
    if (allowance.isSpent(company, nowMs) || (isLone && !allowance.allowsLone(bytes, nowMs))) return false;
    allowance.spend(bytes, isLone, company, nowMs);
    this.downloadedBytes += bytes;
    return true;
  }
}
