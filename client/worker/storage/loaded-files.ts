import { CappedMap } from '../../../core/capped-map';
import { isAssetPath } from '../../../core/protocol/assets';
import type { OriginReason } from '../../../core/protocol/sources';
import type { Peer } from '../../../peer/peer';
import { orNothing } from '../../../peer/waiting';
import { isOurScript, type Loaded } from '../../messages';
import type { Count, DeliveryLog } from '../delivery-log';
import { isStaticPath, pathIn } from '../paths';
import { copyFromHttpCache } from './http-cache';
import type { PageKinds } from './page-kinds';

const MAX_EXPECTED = 4_096;

/** Counts and stores what the browser has loaded itself, in a first view or handed back, so that the visitor can serve it. */
export class LoadedFiles {
  /** One file at a time, so that copying never competes with the page. */
  #copied: Promise<unknown> = Promise.resolve();
  /** By page and path. */
  readonly #expected = new CappedMap<string, { because?: OriginReason; count: Count }>(MAX_EXPECTED);
  readonly #peer: Peer;
  readonly #deliveries: DeliveryLog;
  readonly #pageKinds: PageKinds;

  constructor(peer: Peer, deliveries: DeliveryLog, pageKinds: PageKinds) {
    this.#peer = peer;
    this.#deliveries = deliveries;
    this.#pageKinds = pageKinds;
  }

  /** The page will say when it has the file. */
  expect(pageId: string, path: string, reason: OriginReason | 'cached', count: Count): void {
    const because = reason === 'cached' ? undefined : reason;
    count(because ? 'origin' : 'cache', 0, { because });
    this.#expected.set(pageId + path, { because, count });
  }

  async onLoaded(page: Client, files: Loaded[]): Promise<void> {
    await this.#peer.welcomed.promise;
    if (this.#peer.isExcluded(pathIn(page.url) ?? '')) return;
    for (const file of files) this.#onFile(page, file);
  }

  #onFile(page: Client, { url, bytes, kind, unseen, cached }: Loaded): void {
    const peer = this.#peer;
    const path = pathIn(url, peer.settings.assets);
    if (!path || peer.isExcluded(path) || isOurScript(path)) return;
    if (kind === 'page') {
      if (peer.settings.pages === 'never') return;
    } else {
      const expected = this.#expected.get(page.id + path);
      this.#expected.delete(page.id + path);
      // During a pause all requests are left to the browser.
      if (!expected && (!(unseen || peer.paused) || (kind === 'other' && !isStaticPath(path)))) return;
      // Another origin's timing hides whether we answered, and its players and scripts' fetches are left alone.
      if (!expected && isAssetPath(path) && (kind === 'other' || peer.store.get(path))) return;
      const { because, count } = expected ?? {
        because: peer.paused ? 'paused' : 'first-view',
        count: this.#deliveries.open(path),
      };
      count(cached ? 'cache' : 'origin', bytes, { because: cached ? undefined : because });
    }
    const copy = async (): Promise<void> => {
      const terms = await this.#pageKinds.termsOfKeeping(path, page, kind !== 'page');
      if (terms) await copyFromHttpCache(peer, url, path, terms);
    };
    this.#copied = orNothing(this.#copied.then(copy));
  }
}
