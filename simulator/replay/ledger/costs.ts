import { MAX_INLINE_TAG_BYTES } from '../../../core/install';
import { ByteCounts } from '../../audience/byte-counts';
import type { SiteFile } from '../../audience/workload';
import type { Visit } from '../audience';
import type { StaticFile } from '../request-table';
import type { Step } from '../steps';

/** Styles, scripts and logos. Any more in a first view are taken for that page's own. */
const MAX_COMMON_FILES = 16;
/** A refusal is about 70 bytes, and a visitor asks again a few times. */
const REFUSALS_BYTES = 280;

export interface Costs {
  script: number;
  notary: number;
  signaling: number;
  /** What mirrors fetch from the origin. */
  mirrors: number;
}

/** The counts remember each object, so those that are asked for only once all go as one. */
const toCountedFile = (file: StaticFile): SiteFile => (file.name ? file : { object: 0, bytes: file.bytes });

function firstFilesOf({ requests }: Visit): StaticFile[] {
  const files: StaticFile[] = [];
  for (let i = 1; i <= MAX_COMMON_FILES && requests[i]?.file; i++) files.push(requests[i]?.file as StaticFile);
  return files;
}

/** What visits cost the owner: the script, sockets and records. Downloads and handshakes are counted where they happen. */
export class CostMeter {
  readonly #counts = new ByteCounts();

  constructor(visits: Visit[]) {
    for (const { earlier, startMs, endMs } of visits) this.#counts.visit(earlier !== undefined, endMs - startMs);
  }

  add(visit: Visit, { kind, page, requests, atMs }: Step, hasRecord: (file: StaticFile) => boolean): void {
    const counts = this.#counts;
    if (kind === 'click') counts.click();
    if (visit.isHeld && page?.bytes) counts.scriptBytes += MAX_INLINE_TAG_BYTES;
    // A visitor who is alone asks for nothing.
    if (!visit.othersOnline) return;
    const files = requests.map(({ file }) => file);
    // The log lacks the files that a later page shares with the first, but their records come with each page's.
    const recorded = kind === 'click' ? [...files, ...firstFilesOf(visit)] : files;
    counts.records(recorded.filter(hasRecord).map(toCountedFile), atMs);
    counts.socketBytes += REFUSALS_BYTES * files.filter((file) => !hasRecord(file)).length;
  }

  get total(): Costs {
    const { scriptBytes, notaryBytes, socketBytes } = this.#counts;
    return { script: scriptBytes, notary: notaryBytes, signaling: socketBytes, mirrors: 0 };
  }
}
