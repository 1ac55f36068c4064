import type { ObjectId } from '../../core/ids';
import { MAX_SCRIPT_BYTES } from '../../core/install';
import type { VirtualPeer } from '../../core/virtual/peer';
import { VirtualUploader } from '../../core/virtual/uploader';
import { BYTES_PER_MS, VirtualWorker } from '../network/virtual-worker';
import { SOCKET_BYTES } from './byte-counts';
import { DESKTOP, type Device, PHONE } from './devices';
import { REQUEST_AFTER_MS, View, type Viewer } from './view';
import type { Page, SiteFile, Visit } from './workload';
import type { Holder, Position, World } from './world';

/** From the arrival of flower.js until a new worker controls the page. */
const INSTALL_MS = 150;
/** TCP and TLS, before the socket's own request. */
const SOCKET_SETUP_TRIPS = 2;

/** One visit, played as the browser host plays it. */
export class Visitor<Message> implements Holder<Message>, Viewer<Message> {
  readonly held = new Set<ObjectId>();
  readonly peer: VirtualPeer<Message, Position>;
  readonly worker: VirtualWorker<Message, Position>;
  readonly uploader: VirtualUploader;
  #hasStarted = false;
  #view: View<Message>;
  readonly #device: Device;
  readonly #world: World<Message>;
  readonly #visit: Visit;

  /** Make it at the visit's start. Its peer does not start before `peersFromMs`. */
  constructor(world: World<Message>, visit: Visit, peersFromMs = 0) {
    const { clock } = world.network;
    this.#world = world;
    this.#visit = visit;
    this.#device = visit.phone ? PHONE : DESKTOP;
    this.peer = world.connect(visit.place, !visit.phone);
    this.worker = new VirtualWorker(world, this.peer);
    this.uploader = new VirtualUploader(clock, BYTES_PER_MS, ({ file }) =>
      this.held.has(file.object) ? 'sends' : 'lacks',
    );
    world.holders.set(this.peer.id, this);
    for (const file of visit.cached) this.keep(file);

    const [first, ...later] = visit.views as [Visit['views'][0], ...Visit['views']];
    this.#view = new View(world, this, first.page, 'first', visit.startMs);
    this.#view.requestPage(() => this.#onFirstPage(this.#view, peersFromMs));
    let atMs = visit.startMs + first.stayMs;
    for (const { page, stayMs } of later) {
      clock.at(atMs - this.#device.noticeMs, () => this.#click(page, peersFromMs));
      atMs += stayMs;
    }
    world.counts.visit(visit.cached.length > 0, atMs - visit.startMs);
    clock.at(atMs, () => {
      this.#view.end();
      this.worker.close();
      world.depart(this);
    });
  }

  get mayAskPeers(): boolean {
    return this.#hasStarted && this.#world.network.online.size > 1;
  }

  has({ object }: SiteFile): boolean {
    return this.held.has(object);
  }

  keep({ object }: SiteFile): void {
    if (this.peer.state !== 'online') return;
    this.held.add(object);
    if (this.#visit.phone) return;
    this.#world.offer(this, object);
    if (this.#hasStarted) this.peer.input({ type: 'announce', added: [object], removed: [] });
  }

  /** The async tag lets the page go on beside the script. The inline tag holds it until the worker has its records. */
  #onFirstPage(view: View<Message>, peersFromMs: number): void {
    const { network, tag } = this.#world;
    const { clock, online } = network;
    const isHeld = tag === 'inline' && online.size > 1 && clock.nowMs >= peersFromMs;
    if (!isHeld) clock.after(REQUEST_AFTER_MS, () => view.requestFiles(false));
    this.#join(view, peersFromMs, () => {
      if (!isHeld) return;
      clock.after(this.#world.serverTripMs(this.peer), () => {
        view.onRecords();
        view.requestFiles(true);
      });
    });
  }

  /** Gets the script if it is new, starts the worker and opens its socket. */
  #join(view: View<Message>, peersFromMs: number, onWelcomed: () => void): void {
    const world = this.#world;
    const { clock } = world.network;
    const openSocket = (): void =>
      clock.after(SOCKET_SETUP_TRIPS * world.originTripMs(this.peer), () =>
        view.fromOrigin(SOCKET_BYTES, () => {
          clock.at(peersFromMs, () => this.#start());
          onWelcomed();
        }),
      );
    if (world.tag === 'none') return;
    if (this.#visit.cached.length) {
      openSocket();
      return;
    }
    const askedAtMs = clock.nowMs;
    view.fromOrigin(MAX_SCRIPT_BYTES, () => {
      if (world.tag === 'inline') this.worker.onScriptTimed(MAX_SCRIPT_BYTES, clock.nowMs - askedAtMs + INSTALL_MS);
      clock.after(INSTALL_MS, openSocket);
    });
  }

  #start(): void {
    if (this.#hasStarted || this.peer.state !== 'online') return;
    this.#hasStarted = true;
    this.peer.input({ type: 'start' });
    if (!this.#visit.phone) this.peer.input({ type: 'announce', added: [...this.held], removed: [] });
  }

  /** Plays a click, from the first hint of it. The old page and its links live until the new one arrives. */
  #click(page: Page, peersFromMs: number): void {
    const world = this.#world;
    const { clock } = world.network;
    const { noticeMs, linklessMs } = this.#device;
    const view = new View(world, this, page, 'later', clock.nowMs + noticeMs);
    world.counts.click();
    clock.after(world.serverTripMs(this.peer), () => view.onRecords());
    clock.after(noticeMs, () => {
      if (this.peer.state !== 'online') return;
      this.#view.end();
      this.#view = view;
      view.requestPage(() => {
        this.worker.replacePage(linklessMs);
        clock.after(REQUEST_AFTER_MS, () => view.requestFiles(true));
        // The last page was left before the script had come.
        if (!this.#hasStarted && clock.nowMs >= peersFromMs) this.#join(view, peersFromMs, () => {});
      });
    });
  }
}
