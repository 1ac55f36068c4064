import { dialHolders } from '../../peer/links/dial-ahead';
import { measureLocality } from '../../peer/locality';
import type { Peer } from '../../peer/peer';
import type { Transport } from '../../peer/ports';
import { orNothing } from '../../peer/waiting';
import type { Hello, Loaded, PageMessage, WorkerMessage } from '../messages';
import type { DeliveryLog } from './delivery-log';
import { copyFromHttpCache, isPersonalPage, mayKeep } from './http-cache';
import { isStaticPath, pathIn } from './match';
import { Prefetcher } from './prefetch';

/** The site's open pages: each is a transport, and tells the worker what the visitor sees and may want next. */
export class Pages {
  readonly prefetcher: Prefetcher;
  readonly #paths = new Map<Transport, string | undefined>();
  /** One file at a time, so that copying never competes with the page. */
  #copied: Promise<unknown> = Promise.resolve();
  #measured = '';
  readonly #peer: Peer;
  readonly #scope: string;
  readonly #deliveries: DeliveryLog;
  readonly #onGone: () => void;

  constructor(peer: Peer, scope: string, deliveries: DeliveryLog, onGone: () => void) {
    const { origin } = new URL(scope);
    this.#peer = peer;
    this.#scope = scope;
    this.#deliveries = deliveries;
    this.#onGone = onGone;
    this.prefetcher = new Prefetcher(peer, origin);
  }

  onHello({ lock, locality }: Hello, { id, url }: Client, port: MessagePort): void {
    const peer = this.#peer;
    const transport = (message: WorkerMessage): void =>
      port.postMessage(message, message.type === 'frame' ? [message.frame.buffer] : []);
    const path = pathIn(this.#scope, url);
    port.onmessage = ({ data }: MessageEvent<PageMessage>) =>
      this.#onMessage(transport, data, () => isPersonalPage(id, url));
    const onGone = (): void => {
      port.close();
      this.#paths.delete(transport);
      peer.detach(transport);
      this.#onGone();
    };
    orNothing(navigator.locks.request(lock, onGone));
    transport({ type: 'welcome' });
    this.#paths.set(transport, path);
    if (!this.#measured) peer.relocate(locality);
    peer.attach(transport);
    if (path) peer.records.page(path, false);
  }

  /** The notary reads the open pages before it is asked about their files, which that proves public. */
  async onNews(): Promise<void> {
    const peer = this.#peer;
    for (const path of this.#paths.values()) if (path) peer.records.page(path, false);
    const { landmarks } = peer.settings;
    if (this.#measured === `${landmarks}`) return;
    this.#measured = `${landmarks}`;
    peer.relocate((await measureLocality(landmarks)) ?? peer.locality);
  }

  #onMessage(transport: Transport, message: PageMessage, isPersonal: () => Promise<boolean>): void {
    const peer = this.#peer;
    const path = 'url' in message ? pathIn(this.#scope, message.url) : undefined;
    const page = this.#paths.get(transport);
    switch (message.type) {
      case 'loaded':
        peer.welcomed.promise.then(() => {
          if (!peer.isExcluded(page ?? '')) for (const file of message.files) this.#onLoaded(file, isPersonal);
        });
        break;
      case 'hint':
        if (path && isStaticPath(path)) dialHolders(peer, path);
        else if (path) this.prefetcher.page(path, true);
        break;
      case 'starved':
        if (path) peer.downloader.abandon(path);
        break;
      case 'resting':
        if (this.#paths.size === 1) peer.leave();
        break;
      default:
        peer.links.onTransportEvent(transport, message);
    }
  }

  #onLoaded({ url, bytes, kind, unseen, cached }: Loaded, isPersonal: () => Promise<boolean>): void {
    const path = pathIn(this.#scope, url);
    if (!path || this.#peer.isExcluded(path) || path.includes('/flower.js')) return;
    if (kind === 'page' ? this.#peer.settings.pages === 'never' : !unseen || (kind === 'other' && !isStaticPath(path)))
      return;
    if (kind !== 'page')
      this.#deliveries.open(path)(cached ? 'cache' : 'origin', bytes, cached ? undefined : { because: 'first-view' });
    const copy = async (): Promise<void> => {
      if (mayKeep(this.#peer, path, await isPersonal())) await copyFromHttpCache(this.#peer, url, path);
    };
    this.#copied = orNothing(this.#copied.then(copy));
  }
}
