import type { Peer } from '../../peer/peer';
import type { Urgency } from '../../peer/transfer/holders';
import type { DeliveryLog } from './delivery-log';
import { relay } from './from-origin';
import { isPersonalPage } from './http-cache';
import type { Job } from './job';
import { pathIn } from './match';
import { navigate } from './navigation';
import type { Prefetcher } from './prefetch';
import { respond } from './respond';
import type { MediaState } from './saved-state';
import { worker } from './scope';

/** Turns the requests that are ours into jobs, with what the worker knows of the page that made them. */
export class Router {
  readonly #peer: Peer;
  readonly #prefetcher: Prefetcher;
  readonly #deliveries: DeliveryLog;
  readonly #media: MediaState;

  constructor(peer: Peer, prefetcher: Prefetcher, deliveries: DeliveryLog, media: MediaState) {
    this.#peer = peer;
    this.#prefetcher = prefetcher;
    this.#deliveries = deliveries;
    this.#media = media;
  }

  /** With no urgency it is a page. */
  async handle(event: FetchEvent, path: string, urgency: Urgency | undefined, sinceMs: number): Promise<Response> {
    const { request, clientId } = event;
    const peer = this.#peer;
    const pageUrl = async (): Promise<string> =>
      (clientId && (await worker.clients.get(clientId))?.url) || request.referrer;
    const job: Job = {
      peer,
      event,
      request,
      path,
      urgency: urgency ?? 'normal',
      sinceMs,
      count: this.#deliveries.open(path),
      isFromPersonalPage: () => pageUrl().then((url) => (url ? isPersonalPage(clientId, url) : undefined)),
    };
    if (urgency === 'media' && this.#startedWithoutUs(job)) return fetch(request);
    const page = urgency && peer.settings.excluded && pathIn(worker.registration.scope, await pageUrl());
    if (peer.paused || peer.isExcluded(path) || (page && peer.isExcluded(page)))
      return relay(job, await fetch(request));
    return urgency ? respond(job) : navigate(job, this.#prefetcher);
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
}
