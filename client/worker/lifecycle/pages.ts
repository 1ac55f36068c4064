import { withoutTracking } from '../../../core/tracking';
import { dialHolders } from '../../../peer/links/dial-ahead';
import { measureLocality } from '../../../peer/locality';
import type { Peer } from '../../../peer/peer';
import type { Transport } from '../../../peer/ports';
import { doubt } from '../../../peer/store/freshness';
import { delay, orNothing, within } from '../../../peer/waiting';
import { PageCopies } from '../../busy-page/page-copies';
import { HeldViews } from '../../first-view/held-views';
import type { Hello, PageMessage, WorkerMessage } from '../../messages';
import { isOnWifi } from '../../page/consent/device';
import { isPlainPagePath, isStaticPath, pagePathOf, pathIn } from '../paths';
import { preload } from '../routing/preload';
import { uncontrolledClients } from '../scope';
import { LOOKUP_TIMEOUT_MS } from '../storage/http-cache';
import type { LoadedFiles } from '../storage/loaded-files';
import type { PageKinds } from '../storage/page-kinds';
import { Prefetcher } from '../strategies/prefetch';
import { TextFirst } from '../strategies/text-first';

/** The page's own files come before those of the likely next one. */
const GUESS_AFTER_MS = 1_000;

/** The site's open pages: each is a transport, and tells the worker what the visitor sees and may want next. */
export class Pages {
  readonly prefetcher: Prefetcher;
  readonly held: HeldViews;
  readonly copies: PageCopies;
  readonly textFirst = new TextFirst();
  readonly #open = new Map<(message: WorkerMessage) => void, Client>();
  #measured = '';
  #reloaded: string[] = [];
  readonly #peer: Peer;
  readonly #loadedFiles: LoadedFiles;
  readonly #pageKinds: PageKinds;
  readonly #onGone: () => void;

  constructor(peer: Peer, loadedFiles: LoadedFiles, pageKinds: PageKinds, onGone: () => void) {
    this.#peer = peer;
    this.#loadedFiles = loadedFiles;
    this.#pageKinds = pageKinds;
    this.#onGone = onGone;
    this.held = new HeldViews(peer);
    this.copies = new PageCopies(peer);
    this.prefetcher = new Prefetcher(peer);
  }

  /** Files that only a style names are then on their way before the style is here. */
  async onHold({ id, url }: Client): Promise<void> {
    const path = pagePathOf(url);
    // After a click the peer still has its place in the overlay, and the view is no first one.
    if (this.#peer.overlay.status?.view.length) return;
    await this.held.add(id);
    if (path) await this.prefetcher.page(path, false);
  }

  async onBusy({ url }: Client): Promise<boolean> {
    const path = pagePathOf(url);
    if (!path) return false;
    this.prefetcher.page(path, false);
    return this.copies.promise(path);
  }

  onHello({ lock, locality, scriptMs }: Hello, page: Client, port: MessagePort): void {
    const peer = this.#peer;
    const transport = (message: WorkerMessage): void =>
      port.postMessage(message, message.type === 'frame' ? [message.frame.buffer] : []);
    port.onmessage = ({ data }: MessageEvent<PageMessage>) => this.#onMessage(transport, data, page);
    const onGone = (): void => {
      port.close();
      this.#open.delete(transport);
      preload.wish('usually', !this.#open.size && peer.settings.pages !== 'always');
      peer.detach(transport);
      this.#onGone();
    };
    orNothing(navigator.locks.request(lock, onGone));
    transport({ type: 'welcome' });
    this.#open.set(transport, page);
    preload.wish('usually', false);
    preload.wish('pointer');
    if (scriptMs) this.held.onScriptTimed(page.id, scriptMs);
    if (!this.#measured) peer.relocate(locality);
    peer.attach(transport);
    this.#tellNotary(page);
    this.noticeHardReload();
  }

  tellAll(message: WorkerMessage): void {
    for (const tell of this.#open.keys()) tell(message);
  }

  /** The notary reads the open pages before it is asked about their files, which that proves public. */
  async onNews(): Promise<void> {
    const peer = this.#peer;
    for (const page of this.#open.values()) this.#tellNotary(page);
    const { landmarks } = peer.settings;
    if (this.#measured === `${landmarks}`) return;
    this.#measured = `${landmarks}`;
    peer.relocate((await measureLocality(landmarks)) ?? peer.locality);
  }

  /** Only a hard reload opens one of the site's pages past an active worker. */
  async noticeHardReload(): Promise<void> {
    const reloaded = (await uncontrolledClients()).filter((page) => page.frameType === 'top-level' && pathIn(page.url));
    if (reloaded.some(({ id }) => !this.#reloaded.includes(id))) doubt(this.#peer.state);
    this.#reloaded = reloaded.map(({ id }) => id);
  }

  async #tellNotary(page: Client): Promise<void> {
    const path = pagePathOf(page.url);
    const isPersonal = await within(LOOKUP_TIMEOUT_MS, this.#pageKinds.seen(page));
    if (!path) return;
    const peer = this.#peer;
    peer.records.page(path, false, true, isPersonal);
    if (!isPersonal) this.copies.onShown(path);
    await delay(GUESS_AFTER_MS);
    const next = peer.records.likelyNext.get(path);
    // A device that gives nothing may be paying for its bytes.
    const mayGuess = peer.serves || isOnWifi();
    if (next && mayGuess && [...this.#open.values()].includes(page)) this.prefetcher.page(next, true);
  }

  #onMessage(transport: Transport, message: PageMessage, page: Client): void {
    const peer = this.#peer;
    const path = 'url' in message ? pathIn(message.url) : undefined;
    switch (message.type) {
      case 'loaded':
        this.#loadedFiles.onLoaded(page, message.files);
        break;
      case 'hint':
        if (path && isStaticPath(path)) dialHolders(peer, path);
        else if (path) this.prefetcher.page(withoutTracking(path), true);
        preload.wish('pointer', !!path && isPlainPagePath(path) && peer.settings.pages !== 'always');
        break;
      case 'starved': {
        const file = path && peer.store.get(path);
        if (file) peer.downloader.feed({ type: 'starved', object: file.object });
        break;
      }
      case 'resting':
        if (this.#open.size === 1) peer.leave();
        break;
      default:
        peer.links.onTransportEvent(transport, message);
    }
  }
}
