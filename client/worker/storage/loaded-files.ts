import type { Peer } from '../../../peer/peer';
import { orNothing } from '../../../peer/waiting';
import type { Loaded } from '../../messages';
import type { DeliveryLog } from '../delivery-log';
import { isStaticPath, pathIn } from '../paths';
import { worker } from '../scope';
import { copyFromHttpCache, isPersonalPage, mayKeep } from './http-cache';

/** Counts and stores what a page has loaded past the worker, as all of a first view is, so that the visitor can serve it. */
export class LoadedFiles {
  /** One file at a time, so that copying never competes with the page. */
  #copied: Promise<unknown> = Promise.resolve();
  readonly #peer: Peer;
  readonly #deliveries: DeliveryLog;

  constructor(peer: Peer, deliveries: DeliveryLog) {
    this.#peer = peer;
    this.#deliveries = deliveries;
  }

  async onLoaded(page: Client, files: Loaded[]): Promise<void> {
    await this.#peer.welcomed.promise;
    if (this.#peer.isExcluded(pathIn(worker.registration.scope, page.url) ?? '')) return;
    for (const file of files) this.#onFile(page, file);
  }

  #onFile(page: Client, { url, bytes, kind, unseen, cached }: Loaded): void {
    const peer = this.#peer;
    const path = pathIn(worker.registration.scope, url);
    if (!path || peer.isExcluded(path) || path.includes('/flower.js')) return;
    if (kind === 'page') {
      if (peer.settings.pages === 'never') return;
    } else {
      if (!unseen || (kind === 'other' && !isStaticPath(path))) return;
      this.#deliveries.open(path)(cached ? 'cache' : 'origin', bytes, cached ? undefined : { because: 'first-view' });
    }
    const copy = async (): Promise<void> => {
      if (mayKeep(peer, path, await isPersonalPage(page.id, page.url))) await copyFromHttpCache(peer, url, path);
    };
    this.#copied = orNothing(this.#copied.then(copy));
  }
}
