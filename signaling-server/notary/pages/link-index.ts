import { LRUCache } from 'lru-cache';
import type { StrangerView } from '../../../core/protocol/signaling';

/** `eager`: loaded with the page. `later`: perhaps loaded by it. `link`: only pointed to. */
export type LinkKind = 'eager' | 'later' | 'link';

/** What a page, stylesheet or sitemap that any stranger can read refers to, by path, in its own order. */
export interface Source {
  isPage: boolean;
  isSitemap?: boolean;
  /** Only for a page that came with status 200, and so not for a redirect. */
  stranger?: StrangerView;
  variesByCookie?: boolean;
  links: Map<string, LinkKind>;
}

const LINK_BYTES = 160;
const MAX_IMPORT_DEPTH = 4;

/** The links of the public pages and stylesheets that the notary has read. */
export class LinkIndex {
  readonly #sources: LRUCache<string, Source>;
  /** For each path, how many sources refer to it, how many pages embed it, how many sitemaps list it, and which stylesheets do. */
  readonly #targets = new Map<string, { sources: number; pages: number; sitemaps: number; styles?: Set<string> }>();

  constructor(maxBytes: number) {
    this.#sources = new LRUCache({
      maxSize: maxBytes,
      sizeCalculation: ({ links }, path) =>
        [path, ...links.keys()].reduce((sum, { length }) => sum + LINK_BYTES + length, 0),
      onInsert: (source, path) => this.#count(path, source, 1),
      dispose: (source, path) => this.#count(path, source, -1),
    });
  }

  set(path: string, source: Source | undefined): void {
    this.#sources.delete(path);
    if (source) this.#sources.set(path, source);
  }

  get(path: string): Source | undefined {
    return this.#sources.peek(path);
  }

  has(path: string): boolean {
    return this.#sources.has(path);
  }

  isLinked(path: string): boolean {
    return this.#targets.has(path);
  }

  isInSitemap(path: string): boolean {
    return Boolean(this.#targets.get(path)?.sitemaps);
  }

  /** Whether a public page loads the file, itself or through its stylesheets. */
  isEmbedded(path: string): boolean {
    let level = new Set([path]);
    for (let depth = 0; depth <= MAX_IMPORT_DEPTH && level.size; depth++) {
      const targets = [...level].flatMap((each) => this.#targets.get(each) ?? []);
      if (targets.some(({ pages }) => pages > 0)) return true;
      level = new Set(targets.flatMap(({ styles }) => [...(styles ?? [])]));
    }
    return false;
  }

  /** The files of a page, then those of its stylesheets. */
  filesOf(page: string): Map<string, LinkKind> {
    const files = new Map([...(this.#sources.get(page)?.links ?? [])].filter(([, kind]) => kind !== 'link'));
    // A map's iterator also visits what is added meanwhile, and so follows imports.
    for (const [file, fileKind] of files) {
      const style = this.#sources.get(file);
      if (!style || style.isPage || style.isSitemap) continue;
      for (const [path, kind] of style.links)
        if (!files.has(path)) files.set(path, fileKind === 'eager' ? kind : 'later');
    }
    return files;
  }

  #count(sourcePath: string, { isPage, isSitemap, links }: Source, change: 1 | -1): void {
    for (const [path, kind] of links) {
      const target = this.#targets.get(path) ?? { sources: 0, pages: 0, sitemaps: 0 };
      target.sources += change;
      if (isSitemap) target.sitemaps += change;
      else if (isPage) target.pages += kind === 'link' ? 0 : change;
      else if (change > 0) target.styles = (target.styles ?? new Set()).add(sourcePath);
      else target.styles?.delete(sourcePath);
      if (target.sources) this.#targets.set(path, target);
      else this.#targets.delete(path);
    }
  }
}
