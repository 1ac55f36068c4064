import { dialHolders } from '../../peer/dial-ahead';
import { measureLocality } from '../../peer/locality';
import type { Peer } from '../../peer/peer';
import type { Radio } from '../../peer/ports';
import { orNothing } from '../../peer/waiting';
import type { Hello, Loaded, PageMessage, WorkerMessage } from '../messages';
import { copyFromHttpCache, isPersonalPage, mayKeep } from './http-cache';
import type { Ledger } from './ledger';
import { isStaticPath, pathIn } from './match';
import { Prefetcher } from './prefetch';

/** The site's open pages: each is a radio, and tells the worker what the visitor sees and may want next. */
export class Pages {
  readonly prefetcher: Prefetcher;
  readonly #paths = new Map<Radio, string | undefined>();
  /** One file at a time, so that copying never competes with the page. */
  #copied: Promise<unknown> = Promise.resolve();
  #measured = '';
  readonly #peer: Peer;
  readonly #scope: string;
  readonly #ledger: Ledger;
  readonly #onGone: () => void;

  constructor(peer: Peer, scope: string, ledger: Ledger, onGone: () => void) {
    const { origin } = new URL(scope);
    this.#peer = peer;
    this.#scope = scope;
    this.#ledger = ledger;
    this.#onGone = onGone;
    this.prefetcher = new Prefetcher(peer, origin);
  }

  onHello({ lock, locality }: Hello, { id, url }: Client, port: MessagePort): void {
    const peer = this.#peer;
    const radio = (message: WorkerMessage): void =>
      port.postMessage(message, message.type === 'frame' ? [message.frame.buffer] : []);
    const path = pathIn(this.#scope, url);
    port.onmessage = ({ data }: MessageEvent<PageMessage>) =>
      this.#onMessage(radio, data, () => isPersonalPage(id, url));
    const onGone = (): void => {
      port.close();
      this.#paths.delete(radio);
      peer.detach(radio);
      this.#onGone();
    };
    orNothing(navigator.locks.request(lock, onGone));
    radio({ type: 'welcome' });
    this.#paths.set(radio, path);
    if (!this.#measured) peer.relocate(locality);
    peer.attach(radio);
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

  #onMessage(radio: Radio, message: PageMessage, isPersonal: () => Promise<boolean>): void {
    const peer = this.#peer;
    const path = 'url' in message ? pathIn(this.#scope, message.url) : undefined;
    const page = this.#paths.get(radio);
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
        peer.links.onRadioEvent(radio, message);
    }
  }

  #onLoaded({ url, bytes, kind, unseen, cached }: Loaded, isPersonal: () => Promise<boolean>): void {
    const path = pathIn(this.#scope, url);
    if (!path || this.#peer.isExcluded(path) || path.includes('/flower.js')) return;
    if (kind === 'page' ? this.#peer.settings.pages === 'never' : !unseen || (kind === 'other' && !isStaticPath(path)))
      return;
    if (kind !== 'page')
      this.#ledger.open(path)(cached ? 'cache' : 'origin', bytes, cached ? undefined : { because: 'first-view' });
    const copy = async (): Promise<void> => {
      if (mayKeep(this.#peer, path, await isPersonal())) await copyFromHttpCache(this.#peer, url, path);
    };
    this.#copied = orNothing(this.#copied.then(copy));
  }
}
