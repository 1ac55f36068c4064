import type { Site } from '../../rooms/sites';
import type { Asker } from '../asker';
import type { Source } from '../pages/link-index';
import type { Knowledge } from '../records/knowledge';
import { hasValidator } from '../records/terms';
import { type Evidence, mayRequest, type Visit } from './may-request';
import { siteFilter } from './paths';
import { Receipts } from './receipts';

/** Such as `/` to `/en` to `/en/`. */
const MAX_ENTRY_REDIRECTS = 3;

/** Gathers one site's evidence for `mayRequest`. */
export class Permission {
  readonly receipts: Receipts;
  /** Whether the path is inside the site and not excluded. */
  readonly mayTouch: (path: string) => boolean;
  readonly scriptPath: string;
  /** Where sitemaps are looked for. */
  readonly sitemapPaths: string[];
  readonly #site: Site;
  readonly #known: Knowledge;
  readonly #wellKnownPaths: string[];

  constructor(site: Site, exclude: string[], known: Knowledge, maxBytes: number) {
    const root = site.root.pathname;
    this.#site = site;
    this.#known = known;
    this.receipts = new Receipts(maxBytes);
    this.mayTouch = siteFilter(root, site.assets, exclude);
    this.scriptPath = `${root}flower.js`;
    this.sitemapPaths = ['/robots.txt', `${root}sitemap.xml`];
    this.#wellKnownPaths = [`${root}index.html`, this.scriptPath, ...this.sitemapPaths];
  }

  /** The pages that the owner named, then those to which they send strangers. */
  get entryPages(): string[] {
    return this.#site.entryPaths.flatMap((entry) => {
      const chain = [entry];
      for (const path of chain) {
        const source = this.#known.links.get(path);
        const [target] = source?.isPage && !source.stranger ? source.links.keys() : [];
        if (target && !target.includes('?') && chain.length <= MAX_ENTRY_REDIRECTS) chain.push(target);
      }
      return chain;
    });
  }

  allows(path: string, { isMirror }: Asker, visit?: Visit): boolean {
    const { links } = this.#known;
    const { entryPages } = this;
    const { attestation, hasChanged } = this.#known.stateOf(path);
    const evidence: Evidence = {
      path,
      isExcluded: !this.mayTouch(path),
      isEntry: this.#wellKnownPaths.includes(path) || entryPages.includes(path),
      isInSitemap: links.isInSitemap(path),
      isEmbedded: links.isEmbedded(path),
      isLinked: links.isLinked(path),
      hasRecord: Boolean(attestation || hasChanged),
      isForMirror: isMirror,
      isAllPrivate: this.looksAllPersonal,
      isStaticSite: entryPages.some((page) => hasValidator(this.#known.stateOf(page).attestation?.headers ?? {})),
      visit: visit?.path === path ? visit : undefined,
      receipt: this.receipts.get(path),
    };
    return mayRequest(evidence, Date.now());
  }

  /** What a page that was just read may prove. One that is private even to strangers, such as a basket, proves nothing. */
  proofIn(path: string, source: Source | undefined): Source | undefined {
    const isPublic = source?.stranger !== 'private' || this.entryPages.includes(path) || this.#isAllPrivate();
    return isPublic ? source : { ...source, links: new Map() };
  }

  /** Whether visitors take even the site's root for personal, as on Drupal and MediaWiki. */
  get looksAllPersonal(): boolean {
    return this.#isAllPrivate() || this.entryPages.some((path) => this.#known.links.get(path)?.variesByCookie);
  }

  #isAllPrivate(): boolean {
    return this.entryPages.some((path) => this.#known.links.get(path)?.stranger === 'private');
  }
}
