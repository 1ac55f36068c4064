import type { Asker } from '../asker';
import type { FetchJob } from '../fetching/fetcher';
import type { NotaryParts } from '../parts';
import type { Visit } from '../permission/may-request';
import { isHtmlFilePath, isStaticPath, looksLikeAction } from '../permission/paths';
import { isSitemapPath } from './sitemap';

/** Chooses which pages and sitemaps to read, in search of proof that a URL is public. It never crawls. */
export class PageReader {
  readonly #parts: NotaryParts;

  constructor(parts: NotaryParts) {
    this.#parts = parts;
  }

  /** Looks for the file in the asker's page, in the stylesheets of that page, and in the entry pages. */
  async seekProof(path: string, asker: Asker): Promise<void> {
    const { known, permission, fetcher } = this.#parts;
    const { page } = asker;
    if (page) {
      await this.readVisited(page, undefined, asker);
      if (permission.allows(path, asker)) return;
      const styles = [...known.links.filesOf(page.path).keys()].filter((file) => /\.css(\?|$)/i.test(file));
      await Promise.all(styles.map((style) => fetcher.flightOf(style)));
    }
    if (!permission.allows(path, asker)) await this.#readEntryPages(asker);
  }

  /** A page that is not known to be public may be linked from the one before it or from an entry page, or be in a sitemap. */
  async readVisited(visit: Visit, previous: Visit | undefined, asker: Asker): Promise<void> {
    const { permission, known } = this.#parts;
    const { path } = visit;
    if (isStaticPath(path)) return;
    const isAllowed = (): boolean => permission.allows(path, asker, visit);
    if (!isAllowed() && previous) await this.read(previous.path, asker, previous);
    if (!isAllowed()) await this.#readEntryPages(asker);
    const mayBeListed = visit.isShown && !visit.isPersonal && !looksLikeAction(path) && !known.links.isLinked(path);
    if (!isAllowed() && mayBeListed) await this.#searchSitemaps(isAllowed, asker);
    await this.read(path, asker, visit);
  }

  /** Only a plain file of HTML is read for a hover, whatever else is known of the URL. */
  async readHovered(path: string, asker: Asker): Promise<void> {
    if (!isHtmlFilePath(path)) return;
    // The page that links to it may still be on its way.
    if (asker.page) await this.#parts.fetcher.flightOf(asker.page.path);
    await this.read(path, asker);
  }

  /** Reads the page if that is permitted and due. */
  async read(path: string, asker: Asker, visit?: Visit): Promise<void> {
    if (isStaticPath(path)) return;
    await this.#fetchIfDue({ path, wants: 'page', conditional: true, asker, visit }, this.#parts.limits.rereadPageMs);
  }

  async #readEntryPages(asker: Asker): Promise<void> {
    const tried = new Set<string>();
    // A redirect brings another entry page to light.
    const untried = (): string[] => this.#parts.permission.entryPages.filter((path) => !tried.has(path));
    for (let paths = untried(); paths.length; paths = untried()) {
      for (const path of paths) tried.add(path);
      await Promise.all(paths.map((path) => this.read(path, asker)));
    }
  }

  async #searchSitemaps(isFound: () => boolean, asker: Asker): Promise<void> {
    const { permission, known, limits } = this.#parts;
    // A set's iterator also visits what is added meanwhile.
    const sitemaps = new Set(permission.sitemapPaths);
    for (const path of sitemaps) {
      await this.#fetchIfDue({ path, wants: 'sitemap', conditional: true, asker }, limits.rereadSitemapMs);
      if (isFound()) return;
      for (const listed of known.links.get(path)?.links.keys() ?? []) {
        if (isSitemapPath(listed) && sitemaps.size < limits.maxSitemaps) sitemaps.add(listed);
      }
    }
  }

  async #fetchIfDue(job: FetchJob, periodMs: number): Promise<void> {
    const { known, fetcher, permission } = this.#parts;
    if (!permission.mayTouch(job.path)) return;
    const { readAtMs = -Infinity, failure } = known.stateOf(job.path);
    const nowMs = Date.now();
    if (nowMs - readAtMs < periodMs) return;
    const flight = fetcher.fetch(job);
    // Nobody is kept waiting for what will probably fail again.
    if (!failure && !fetcher.hosts.of(job.path).health.isDown(nowMs)) await flight;
  }
}
