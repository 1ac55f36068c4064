import { CappedMap } from '../../core/capped-map';
import { isPersonal } from '../../peer/http';
import type { Peer } from '../../peer/peer';
import type { Urgency } from '../../peer/transfer/holders';
import { relay } from './from-origin';
import { discard, fromHttpCache } from './http-cache';
import type { Job } from './job';
import type { Ledger } from './ledger';
import { pathIn } from './match';
import { navigate } from './navigation';
import type { Pages } from './pages';
import { respond } from './respond';
import type { MediaState } from './saved-state';
import { worker } from './scope';

/** Turns the requests that are ours into jobs, with what the worker knows of the page that made them. */
export class Router {
  readonly #personal = new CappedMap<string, Promise<boolean>>(32);
  readonly #peer: Peer;
  readonly #pages: Pages;
  readonly #ledger: Ledger;
  readonly #media: MediaState;

  constructor(peer: Peer, pages: Pages, ledger: Ledger, media: MediaState) {
    this.#peer = peer;
    this.#pages = pages;
    this.#ledger = ledger;
    this.#media = media;
  }

  /** With no urgency it is a page. */
  async handle(event: FetchEvent, path: string, urgency: Urgency | undefined, sinceMs: number): Promise<Response> {
    const { request, clientId } = event;
    const peer = this.#peer;
    const { prefetcher } = this.#pages;
    const pageUrl = async (): Promise<string> =>
      (clientId && (await worker.clients.get(clientId))?.url) || request.referrer;
    const job: Job = {
      peer,
      event,
      request,
      path,
      urgency: urgency ?? 'normal',
      sinceMs,
      guessed: prefetcher.unclaimed.get(path),
      count: this.#ledger.open(path),
      isFromPersonalPage: async () => this.#isPersonal(clientId, await pageUrl()),
    };
    prefetcher.unclaimed.delete(path);
    if (urgency === 'media' && this.#startedWithoutUs(job)) return fetch(request);
    const page = urgency && peer.settings.excluded && pathIn(worker.registration.scope, await pageUrl());
    if (peer.paused || peer.isExcluded(path) || (page && peer.isExcluded(page)))
      return relay(job, await fetch(request));
    return urgency ? respond(job) : navigate(job, prefetcher);
  }

  /** The visitor's page has asked the origin afresh, or changed the file, so our copy is not to be trusted. */
  invalidate(path: string): void {
    const { store, records } = this.#peer;
    const file = store.get(path);
    records.forget(path);
    if (file) file.freshUntilMs = 0;
  }

  /** Media that began before the worker took over the page stays with the origin. */
  #startedWithoutUs({ event: { clientId }, request, path }: Job): boolean {
    const ours = this.#media[clientId];
    if (!ours || ours.includes(path)) return false;
    if (!/^bytes=0-/.test(request.headers.get('range') ?? 'bytes=0-')) return true;
    ours.push(path);
    return false;
  }

  /** A page that is not in the HTTP cache was served `no-store`, as far as we can know. */
  #isPersonal(clientId: string, url: string): Promise<boolean> {
    const key = clientId + url;
    const personal =
      this.#personal.get(key) ??
      fromHttpCache(url).then((page) => {
        discard(page);
        return !url || !page || isPersonal(page);
      });
    this.#personal.set(key, personal);
    return personal;
  }
}
