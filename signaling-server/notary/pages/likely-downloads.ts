import { CappedMap } from '../../../core/capped-map';
import type { FileRecord } from '../../../core/protocol/record';
import type { Limits } from '../../limits';
import type { LinkKind } from './link-index';

/** The handshakes with three holders. */
const DIAL_AHEAD_BYTES = 9_000;
/** A crowd's credit is not spent on those who come long after it. */
const MAX_SAVED_DIALS = 32;
const CREDIT_LASTS_MS = 600_000;
const MAX_FILES = 256;
const MAX_NAMED_PER_PAGE = 2;

/**
 * The large files that visitors are downloading. A visitor on a page that links to one is told of it, and dials its
 * holders ahead of need. Each download pays for a few such dials, so a link that hardly anyone follows costs hardly anything.
 */
export class LikelyDownloads {
  readonly #credits = new CappedMap<string, { bytes: number; untilMs: number; isNew: boolean }>(MAX_FILES);
  readonly #limits: Limits;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  note({ path, size }: FileRecord, nowMs: number): void {
    if (size <= this.#limits.largeFileBytes) return;
    const credit = this.#credits.get(path);
    const lasting = credit && nowMs < credit.untilMs ? credit : { bytes: 0, isNew: true };
    const bytes = lasting.bytes + size * this.#limits.dialAheadShare;
    this.#credits.set(path, {
      bytes: Math.min(bytes, MAX_SAVED_DIALS * DIAL_AHEAD_BYTES),
      untilMs: nowMs + CREDIT_LASTS_MS,
      isNew: lasting.isNew,
    });
  }

  /** True once, for a file that has just become likely. */
  takeNews(path: string): boolean {
    const credit = this.#credits.get(path);
    if (!credit?.isNew) return false;
    credit.isNew = false;
    return true;
  }

  /** Of the files that a page points to, those that can pay for dialling ahead, the latest downloaded first. */
  take(links: Map<string, LinkKind>, nowMs: number): string[] {
    const likely = [...this.#credits]
      .filter(
        ([path, { bytes, untilMs }]) => links.get(path) === 'link' && bytes >= DIAL_AHEAD_BYTES && nowMs < untilMs,
      )
      .slice(-MAX_NAMED_PER_PAGE)
      .reverse();
    for (const [, credit] of likely) credit.bytes -= DIAL_AHEAD_BYTES;
    return likely.map(([path]) => path);
  }

  /** Whether the file can pay for its record to go along too, which spares the click a round trip. */
  paysFor(record: FileRecord): boolean {
    const credit = this.#credits.get(record.path);
    const { length } = JSON.stringify(record);
    if (!credit || credit.bytes < length) return false;
    credit.bytes -= length;
    return true;
  }
}
