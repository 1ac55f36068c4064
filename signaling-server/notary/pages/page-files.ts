import { isAssetPath } from '../../../core/protocol/assets';
import type { FileRecord } from '../../../core/protocol/record';
import type { PageAsk, StrangerView } from '../../../core/protocol/signaling';
import type { Asker } from '../asker';
import type { NotaryParts } from '../parts';
import { isStaticPath } from '../permission/paths';
import type { Vouching } from '../records/vouching';
import type { LikelyDownloads } from './likely-downloads';
import { LikelyPages } from './likely-pages';
import type { LinkKind } from './link-index';
import type { PageReader } from './page-reader';

/** The rest of a first download's credit is for those who come next. */
const MAX_LATE_RECORDS = 3;

/** Says what a page loads and links to, and whether it is public. */
export class PageFiles {
  readonly #parts: NotaryParts;
  readonly #reader: PageReader;
  readonly #vouching: Vouching;
  readonly #downloads: LikelyDownloads;
  readonly #likelyPages = new LikelyPages();

  constructor(parts: NotaryParts, reader: PageReader, vouching: Vouching, downloads: LikelyDownloads) {
    this.#parts = parts;
    this.#reader = reader;
    this.#vouching = vouching;
    this.#downloads = downloads;
  }

  /** Reads the page if that is permitted and due, and confirms the stale records of its files. It fetches no file. */
  async prepare({ path, speculative, shown = false, personal = false }: PageAsk, asker: Asker): Promise<void> {
    const { known, permission, fetcher, othersOnline } = this.#parts;
    const previous = asker.page;
    const visit = speculative ? undefined : { path, isShown: shown, isPersonal: personal };
    if (visit) asker.page = visit;
    if (!permission.mayTouch(path) || isStaticPath(path)) return;
    if (visit) fetcher.demand.note(path, asker);
    if (visit && previous?.path !== path) {
      const isLinked = previous && known.links.get(previous.path)?.links.has(path);
      this.#likelyPages.note(path, isLinked ? previous.path : undefined);
    }
    if (!othersOnline()) return;
    // The links that we have are at hand now, and the next asker gets the new ones.
    const isKnown = known.links.has(path);
    const reading = visit ? this.#reader.readVisited(visit, previous, asker) : this.#reader.readHovered(path, asker);
    if (!isKnown) await reading;
    await Promise.all(this.#attestedFiles(path).map(([file]) => this.#vouching.confirm(file, asker)));
  }

  /** The valid records of a page's files, those that load at once first. */
  records(page: string, asker: Asker): { record: FileRecord; kind: LinkKind }[] {
    if (!this.#parts.othersOnline()) return [];
    return this.#attestedFiles(page).flatMap(([path, kind]) => {
      const record = this.#vouching.validRecord(path, asker);
      return record ? { record, kind } : [];
    });
  }

  strangerView(page: string): StrangerView | undefined {
    return this.#parts.known.links.get(page)?.stranger;
  }

  likelyNext(page: string): string | undefined {
    const next = this.#likelyPages.after(page);
    const view = next && this.strangerView(next);
    return view === 'public' || (view && this.#parts.permission.looksAllPersonal) ? next : undefined;
  }

  /** The large files that a visitor who has opened this page may well download, and the records that go along. */
  takeLikelyDownloads(page: string, asker: Asker): { paths: string[]; records: FileRecord[] } {
    const source = this.#parts.othersOnline() && this.#parts.known.links.get(page);
    const paths = source ? this.#downloads.take(source.links, Date.now()) : [];
    const records = paths.flatMap((path) => this.#vouching.validRecord(path, asker) ?? []);
    return { paths, records: records.filter((record) => this.#downloads.paysFor(record)) };
  }

  /** A file's first download comes too late for the answers to those who are already on a page that links to it. */
  takeLateRecords<Reader extends Asker>(path: string, first: Asker, online: Iterable<Reader>): [Reader, FileRecord][] {
    if (!this.#downloads.takeNews(path)) return [];
    const { links } = this.#parts.known;
    return [...online]
      .filter((reader) => reader !== first && reader.page && links.get(reader.page.path)?.links.get(path) === 'link')
      .slice(-MAX_LATE_RECORDS)
      .flatMap((reader): [Reader, FileRecord][] => {
        const record = this.#vouching.validRecord(path, reader);
        return record && this.#downloads.paysFor(record) ? [[reader, record]] : [];
      });
  }

  /** The files that a page loads at once, less those that are known not to be shared. */
  eagerFiles(page: string): string[] {
    const { known, permission, limits, othersOnline } = this.#parts;
    if (!othersOnline()) return [];
    const mayShare = (path: string): boolean => permission.mayTouch(path) && !known.stateOf(path).refusal;
    return [...known.links.filesOf(page)]
      .flatMap(([path, kind]) => (kind === 'eager' && mayShare(path) ? path : []))
      .slice(0, limits.maxPageRecords);
  }

  /** For a mirror that warms itself: the files that a page or a stylesheet loads, and the static ones that it links to. */
  async list(path: string, mirror: Asker): Promise<string[]> {
    const { known, permission, othersOnline } = this.#parts;
    if (othersOnline()) await this.#reader.read(path, mirror);
    return [...(known.links.get(path)?.links ?? [])]
      .filter(
        ([file, kind]) =>
          (kind !== 'link' || isStaticPath(file)) && file !== permission.scriptPath && !isAssetPath(file),
      )
      .flatMap(([file]) => (permission.allows(file, mirror) ? file : []));
  }

  #attestedFiles(page: string): [string, LinkKind][] {
    const { known, limits } = this.#parts;
    return [...known.links.filesOf(page)]
      .filter(([path]) => known.stateOf(path).attestation)
      .sort(([, a], [, b]) => Number(b === 'eager') - Number(a === 'eager'))
      .slice(0, limits.maxPageRecords);
  }
}
