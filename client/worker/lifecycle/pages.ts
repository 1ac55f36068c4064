import { withoutTracking } from '../../../core/tracking';
import { dialHolders } from '../../../peer/links/dial-ahead';
import { measureLocality } from '../../../peer/locality';
import type { Peer } from '../../../peer/peer';
import type { Transport } from '../../../peer/ports';
import { orNothing } from '../../../peer/waiting';
import { PageCopies } from '../../busy-page/page-copies';
import { HeldViews } from '../../first-view/held-views';
import type { Hello, PageMessage, WorkerMessage } from '../../messages';
import type { DeliveryLog } from '../delivery-log';
import { isStaticPath, pathIn } from '../paths';
import { LoadedFiles } from '../storage/loaded-files';
import { Prefetcher } from '../strategies/prefetch';

/** The site's open pages: each is a transport, and tells the worker what the visitor sees and may want next. */
export class Pages {
  readonly prefetcher: Prefetcher;
  readonly held: HeldViews;
  readonly copies: PageCopies;
  readonly #paths = new Map<Transport, string | undefined>();
  #measured = '';
  readonly #peer: Peer;
  readonly #scope: string;
  readonly #loadedFiles: LoadedFiles;
  readonly #onGone: () => void;

  constructor(peer: Peer, scope: string, deliveries: DeliveryLog, onGone: () => void) {
    const { origin } = new URL(scope);
    this.#peer = peer;
    this.#scope = scope;
    this.#loadedFiles = new LoadedFiles(peer, deliveries);
    this.#onGone = onGone;
    this.held = new HeldViews(peer);
    this.copies = new PageCopies(peer);
    this.prefetcher = new Prefetcher(peer, origin);
  }

  /** Files that only a style names are then on their way before the style is here. */
  async onHold({ id, url }: Client): Promise<void> {
    const path = pathIn(this.#scope, url);
    // After a click the peer still has its place in the overlay, and the view is no first one.
    if (this.#peer.overlay.status?.view.length) return;
    await this.held.add(id);
    if (path) await this.prefetcher.page(withoutTracking(path), false);
  }

  onHello({ lock, locality }: Hello, page: Client, port: MessagePort): void {
    const peer = this.#peer;
    const transport = (message: WorkerMessage): void =>
      port.postMessage(message, message.type === 'frame' ? [message.frame.buffer] : []);
    const path = pathIn(this.#scope, page.url);
    port.onmessage = ({ data }: MessageEvent<PageMessage>) => this.#onMessage(transport, data, page);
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
    if (path) peer.records.page(path, false, true);
    if (path) this.copies.onShown(withoutTracking(path));
  }

  /** The notary reads the open pages before it is asked about their files, which that proves public. */
  async onNews(): Promise<void> {
    const peer = this.#peer;
    for (const path of this.#paths.values()) if (path) peer.records.page(path, false, true);
    for (const path of this.#paths.values()) if (path) this.copies.onShown(withoutTracking(path));
    const { landmarks } = peer.settings;
    if (this.#measured === `${landmarks}`) return;
    this.#measured = `${landmarks}`;
    peer.relocate((await measureLocality(landmarks)) ?? peer.locality);
  }

  #onMessage(transport: Transport, message: PageMessage, page: Client): void {
    const peer = this.#peer;
    const path = 'url' in message ? pathIn(this.#scope, message.url) : undefined;
    switch (message.type) {
      case 'loaded':
        this.#loadedFiles.onLoaded(page, message.files);
        break;
      case 'hint':
        if (path && isStaticPath(path)) dialHolders(peer, path);
        else if (path) this.prefetcher.page(path, true);
        break;
      case 'starved': {
        const file = path && peer.store.get(path);
        if (file) peer.downloader.feed({ type: 'starved', object: file.object });
        break;
      }
      case 'resting':
        if (this.#paths.size === 1) peer.leave();
        break;
      default:
        peer.links.onTransportEvent(transport, message);
    }
  }
}
