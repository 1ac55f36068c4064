import { CappedMap } from '../../core/capped-map';
import { isPersonal } from '../../peer/http';
import type { Peer } from '../../peer/peer';
import type { Urgency } from '../../peer/transfer/holders';
import { discard, fromHttpCache } from './http-cache';
import type { Job } from './job';
import type { Ledger } from './ledger';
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
  handle(event: FetchEvent, path: string, urgency: Urgency | undefined, sinceMs: number): Promise<Response> {
    const { request, clientId } = event;
    const job: Job = {
      peer: this.#peer,
      event,
      request,
      path,
      urgency: urgency ?? 'normal',
      sinceMs,
      count: this.#ledger.open(path),
      isFromPersonalPage: () => this.#isPersonal(clientId, request.referrer),
    };
    if (!urgency) return navigate(job, this.#pages.prefetcher);
    return urgency === 'media' && this.#startedWithoutUs(job) ? fetch(request) : respond(job);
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
  async #isPersonal(clientId: string, referrer: string): Promise<boolean> {
    const url = (clientId && (await worker.clients.get(clientId))?.url) || referrer;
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
