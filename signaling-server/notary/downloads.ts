import { CappedMap } from '../../core/capped-map';
import type { FileRecord } from '../../core/protocol/record';
import type { Limits } from '../limits';
import type { LinkKind } from './link-index';

/** The handshakes with three holders. */
const TIP_BYTES = 9_000;
/** A crowd's credit is not spent on those who come long after it. */
const MAX_SAVED_TIPS = 32;
const CREDIT_LASTS_MS = 600_000;
const MAX_FILES = 256;
const MAX_TIPS_PER_PAGE = 2;

/**
 * The large files that visitors are downloading. A visitor on a page that links to one is tipped off, and dials its
 * holders ahead of need. Each download pays for a few tips, so a link that hardly anyone follows costs hardly anything.
 */
export class Downloads {
  readonly #credits = new CappedMap<string, { bytes: number; untilMs: number }>(MAX_FILES);
  readonly #limits: Limits;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  note({ path, size }: FileRecord, nowMs: number): void {
    if (size <= this.#limits.largeFileBytes) return;
    const credit = this.#credits.get(path);
    const bytes = (credit && nowMs < credit.untilMs ? credit.bytes : 0) + size * this.#limits.dialAheadShare;
    this.#credits.set(path, { bytes: Math.min(bytes, MAX_SAVED_TIPS * TIP_BYTES), untilMs: nowMs + CREDIT_LASTS_MS });
  }

  /** Of the files that a page points to, those that can pay for a tip, the latest downloaded first. */
  takeTips(links: Map<string, LinkKind>, nowMs: number): string[] {
    const tips = [...this.#credits]
      .filter(([path, { bytes, untilMs }]) => links.get(path) === 'link' && bytes >= TIP_BYTES && nowMs < untilMs)
      .slice(-MAX_TIPS_PER_PAGE)
      .reverse();
    for (const [, credit] of tips) credit.bytes -= TIP_BYTES;
    return tips.map(([path]) => path);
  }
}
