import type { Allowance } from '../../core/allowance';
import type { Asker } from './asker';
import { Fetcher, type FetcherOptions } from './fetching/fetcher';
import { LikelyDownloads } from './pages/likely-downloads';
import { PageFiles } from './pages/page-files';
import { PageReader } from './pages/page-reader';
import type { NotaryParts } from './parts';
import { Permission } from './permission/permission';
import { Archive } from './records/archive';
import type { FileState } from './records/file-state';
import { Knowledge, type KnowledgeListener } from './records/knowledge';
import { Vouching } from './records/vouching';
import { ScriptGauge } from './script-gauge';

export interface NotaryOptions extends FetcherOptions, KnowledgeListener, Pick<NotaryParts, 'othersOnline'> {
  exclude: string[];
}

/** One site's notary: it puts the parts together. `files` answers asks about files, and `pages` those about pages. */
export class Notary {
  readonly files: Vouching;
  readonly pages: PageFiles;
  readonly archive: Archive;
  readonly script: ScriptGauge;
  /** Asks that wait for an answer, from all its visitors. */
  openAsks = 0;
  readonly #parts: NotaryParts;
  readonly #allowance: Allowance;

  constructor(options: NotaryOptions) {
    const { site, limits, log, exclude, othersOnline } = options;
    const known = new Knowledge(limits.maxTableBytes, options);
    const permission = new Permission(site, exclude, known, limits.maxTableBytes);
    const fetcher = new Fetcher(options, known, permission);
    const parts = { site, limits, log, known, permission, fetcher, othersOnline };
    const reader = new PageReader(parts);
    const downloads = new LikelyDownloads(limits);
    this.#parts = parts;
    this.#allowance = options.allowance;
    this.files = new Vouching(parts, reader, downloads);
    this.pages = new PageFiles(parts, reader, this.files, downloads);
    this.archive = new Archive(parts, options.onChange);
    this.script = new ScriptGauge(parts);
  }

  get fetchedBytes(): number {
    return this.#parts.fetcher.hosts.receivedBytes;
  }

  /** What it has fetched for `doctor`, which is not in `fetchedBytes`. */
  get doctorBytes(): number {
    return this.#parts.fetcher.hosts.doctorBytes;
  }

  stateOf(path: string): FileState {
    return this.#parts.known.stateOf(path);
  }

  noteSaving(bytes: number, visitor: Asker): void {
    this.#allowance.onPeerBytes(bytes, Date.now());
    this.script.measure(visitor);
  }

  noteOriginBytes(bytes: number): void {
    this.#allowance.onOriginBytes(bytes);
  }

  close(): void {
    this.#parts.fetcher.hosts.close();
  }
}
