import { MAX_INLINE_TAG_BYTES } from '../../core/install';
import { ByteCounts } from '../audience/byte-counts';
import type { SiteFile } from '../audience/workload';
import type { Visit } from './audience';
import type { StaticFile } from './request-table';
import type { Step } from './steps';

/** At a click, the worker and the browser each ask whether flower.js is still there and the same. */
const CLICK_BYTES = 600;
/** Styles, scripts and logos. Any more in a first view are taken for that page's own. */
const MAX_COMMON_FILES = 16;
const REREAD_PAGE_MS = 60_000;
/** About as many as the notary's own table holds. */
const MAX_REMEMBERED_PAGES = 50_000;
/** The notary's allowance for files that only one visitor has wanted. */
const LONE_BYTES_PER_DAY = 100_000_000;

export interface Costs {
  script: number;
  notary: number;
  signaling: number;
}

/** The counts remembers each object, so those that are asked for only once all go as one. */
const toCountedFile = (file: StaticFile): SiteFile => (file.name ? file : { object: 0, bytes: file.bytes });

function firstFilesOf({ requests }: Visit): StaticFile[] {
  const files: StaticFile[] = [];
  for (let i = 1; i <= MAX_COMMON_FILES && requests[i]?.file; i++) files.push(requests[i]?.file as StaticFile);
  return files;
}

/** What the product costs the owner over a whole log, but for handshakes, which only a simulation shows. */
export class CostMeter {
  readonly #counts = new ByteCounts();
  /** For each file that the notary fetches: whether a second visitor wanted it. */
  readonly #fetched = new Map<StaticFile, boolean>();
  #onceOnlyBytes = 0;
  readonly #readAtMs = new Map<number, number>();
  readonly #rereadMs: number;

  constructor(visits: Visit[]) {
    // Where pages can be confirmed with a 304, the notary downloads each only once.
    const confirms = visits.some(({ requests }) =>
      requests.some(({ file, answer }) => !file && answer === 'confirmed'),
    );
    this.#rereadMs = confirms ? Infinity : REREAD_PAGE_MS;
    for (const { earlier, startMs, endMs } of visits) this.#counts.visit(earlier !== undefined, endMs - startMs);
  }

  add(visit: Visit, { kind, page, requests, atMs }: Step): void {
    const counts = this.#counts;
    if (kind === 'click') counts.scriptBytes += CLICK_BYTES;
    if (visit.isHeld && page?.bytes) counts.scriptBytes += MAX_INLINE_TAG_BYTES;
    // The notary rests while a visitor is alone.
    if (!visit.othersOnline) return;
    const files = requests.map(({ file }) => file);
    // The log lacks the files that a later page shares with the first, but their records come with each page's.
    const recorded = kind === 'click' ? [...files, ...firstFilesOf(visit)] : files;
    counts.records(recorded.map(toCountedFile), atMs);
    for (const file of files) {
      if (file.name) this.#fetched.set(file, this.#fetched.has(file));
      else this.#onceOnlyBytes += file.bytes;
    }
    if (!page?.bytes || atMs - (this.#readAtMs.get(page.path) ?? -Infinity) < this.#rereadMs) return;
    if (this.#readAtMs.size === MAX_REMEMBERED_PAGES) this.#readAtMs.clear();
    this.#readAtMs.set(page.path, atMs);
    counts.notaryBytes += page.bytes;
  }

  total(days: number): Costs {
    const bytes = { shared: 0, lone: this.#onceOnlyBytes };
    for (const [file, isShared] of this.#fetched) bytes[isShared ? 'shared' : 'lone'] += file.bytes;
    const { scriptBytes, notaryBytes, socketBytes } = this.#counts;
    const loneBytes = Math.min(bytes.lone, Math.ceil(days || 1) * LONE_BYTES_PER_DAY);
    return { script: scriptBytes, notary: notaryBytes + bytes.shared + loneBytes, signaling: socketBytes };
  }
}
