import { CappedMap } from '../../../core/capped-map';
import { isPersonal } from '../../../peer/http';
import type { Peer } from '../../../peer/peer';
import type { PageView } from '../../../peer/ports';
import type { KeepingTerms } from '../../../peer/store/keep';
import { within } from '../../../peer/waiting';
import { pagePathOf, pathIn } from '../paths';
import { COPY_TIMEOUT_MS, discard, fromHttpCache } from './http-cache';

const MAX_VIEWS = 64;

/** Undefined while nothing shows it either way. */
type IsPersonal = Promise<boolean | undefined>;

/** Tells a public page from one that may be meant for this visitor alone, by the headers that this visitor gets for it. */
export class PageKinds {
  readonly #seen = new CappedMap<string, IsPersonal>(MAX_VIEWS);
  readonly #asked = new CappedMap<string, IsPersonal>(MAX_VIEWS);
  readonly #peer: Peer;

  constructor(peer: Peer) {
    this.#peer = peer;
  }

  onResponse(id: string, response: Response): void {
    this.#seen.set(id, Promise.resolve(isPersonal(response)));
  }

  /** As far as is known without a request. The HTTP cache lacks a `no-store` page, and hides one reached from another site. */
  seen({ id, url }: PageView): IsPersonal {
    // Such as an editor's frame, which has no headers of its own.
    if (!pathIn(url)) return Promise.resolve(true);
    const known = this.#asked.get(id) ?? this.#seen.get(id);
    if (known) return known;
    const seen = fromHttpCache(url, COPY_TIMEOUT_MS).then((cached) => {
      discard(cached);
      return cached && isPersonal(cached);
    });
    this.#seen.set(id, seen);
    return seen;
  }

  /** Where need be, it asks the origin for the headers, but only once the notary has found the URL open to all. */
  async findOut(page: PageView): IsPersonal {
    const seen = await this.seen(page);
    if (seen !== undefined) return seen;
    const path = pagePathOf(page.url);
    const stranger = await this.#peer.records.strangerView(path);
    if (stranger !== 'public') return stranger && true;
    const asked =
      this.#asked.get(page.id) ??
      within(COPY_TIMEOUT_MS, fetch(path, { method: 'HEAD', cache: 'no-store', redirect: 'manual' })).then(
        (head) => !head?.ok || isPersonal(head),
      );
    this.#asked.set(page.id, asked);
    return asked;
  }

  /** The notary knows it from a public page, so having it says nothing about the visitor. */
  isForAll(path: string): boolean {
    const verdict = this.#peer.records.peek(path);
    return typeof verdict === 'object' ? verdict.embedded : verdict === 'linked';
  }

  /** Offering a file tells other peers that the visitor had it. Of a personal page's files, only the site's common ones may. */
  async termsOfKeeping(path: string, page: PageView | undefined, isLoaded = false): Promise<KeepingTerms | undefined> {
    if (!page || this.isForAll(path)) return {};
    const isPersonal = await this.seen(page);
    if (isPersonal === undefined) return { unknownPage: { id: page.id, url: page.url } };
    if (!isPersonal) return {};
    // Some sites mark every page so. The notary may only now be reading this one as a stranger.
    if (isLoaded && (await this.#isReadable(page))) await this.#peer.records.ask({ path });
    return this.isForAll(path) ? {} : undefined;
  }

  async #isReadable({ url }: PageView): Promise<boolean> {
    const path = pagePathOf(url);
    return !!path && !!(await this.#peer.records.strangerView(path, true));
  }
}
