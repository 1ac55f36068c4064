import { CappedMap } from '../../core/capped-map';
import { MAX_SCRIPT_BYTES } from '../../core/install';
import { heldGraceMs, heldUrgency, heldViewMs } from '../../core/transfer/patience';
import { zoneLocality } from '../../peer/locality';
import type { Peer } from '../../peer/peer';
import { isComplete } from '../../peer/store/store';
import { orNothing, within } from '../../peer/waiting';
import { mayUpload } from '../page/consent/device';
import type { Job } from '../worker/job';
import { worker } from '../worker/scope';
import { videoStart } from './video-start';

const MAX_HELD_VIEWS = 16;

/** In the worker: the first views under the inline tag, whose owner would rather wait for peers than pay. */
export class HeldViews {
  /** By client. Each gives the time of the server's welcome. */
  readonly #views = new CappedMap<string, Promise<number>>(MAX_HELD_VIEWS);
  /** How long the latest newcomer's page waited for flower.js. */
  #scriptMs = 0;
  readonly #peer: Peer;

  constructor(peer: Peer) {
    this.#peer = peer;
  }

  /** The socket opens before the page can say hello, and for a newcomer while the worker is still being installed. */
  add(clientId: string): Promise<unknown> {
    const peer = this.#peer;
    const { settings } = peer;
    // For a visitor who returns, nobody has checked that the server is there.
    const isReturning = worker.registration.active?.state === 'activated';
    const patienceMs = (): number => (isReturning ? settings.firstByteMs : heldViewMs(settings, this.#scriptMs));
    const firstMs = patienceMs();
    peer.serves = mayUpload();
    if (peer.state.locality === undefined) peer.relocate(zoneLocality());
    peer.goOnline();
    // The page says meanwhile how slow the origin was.
    const welcomedAtMs = within(firstMs, peer.connected.promise)
      .then(() => within(patienceMs() - firstMs, peer.connected.promise))
      .then(Date.now);
    this.#views.set(clientId, welcomedAtMs);
    return welcomedAtMs;
  }

  /** A page that was held has waited this long for flower.js, which shows how fast the origin is. */
  onScriptTimed(clientId: string, ms: number): void {
    if (!this.#views.has(clientId)) return;
    this.#scriptMs = ms;
    this.#peer.downloader.feed({ type: 'script-timed', bytes: MAX_SCRIPT_BYTES, ms });
  }

  async videoStart(job: Job): Promise<Response | undefined> {
    return this.#views.has(job.event.clientId) ? orNothing(videoStart(job)) : undefined;
  }

  /** Lets a held view's request wait for the server and for a link, even if the page cannot be drawn without it. */
  async adjust(job: Job): Promise<void> {
    const { links, settings, store } = this.#peer;
    const file = store.get(job.path);
    const atMs = !(file && isComplete(file)) && (await this.#views.get(job.event.clientId));
    if (!atMs || (Date.now() > atMs + heldViewMs(settings, this.#scriptMs) && !links.open.length)) return;
    job.sinceMs = Math.max(job.sinceMs, atMs + heldGraceMs(settings, this.#scriptMs));
    job.urgency = heldUrgency(job.urgency);
  }
}
