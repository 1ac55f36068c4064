import type { ObjectId } from '../../core/ids';
import type { VirtualPeer } from '../../core/virtual/peer';
import { VirtualUploader } from '../../core/virtual/uploader';
import { BYTES_PER_MS, VirtualWorker } from '../network/virtual-worker';
import { DESKTOP, type Device, PHONE } from './devices';
import { playLaterView, type Viewer } from './later-view';
import type { Page, SiteFile, Visit } from './workload';
import type { Holder, Position, World } from './world';

/** A first view must also install the worker and copy its files from the HTTP cache. */
const FIRST_VIEW_MS = 1_500;

/** One visit, played as the browser host plays it. */
export class Visitor<Message> implements Holder<Message>, Viewer<Message> {
  readonly held = new Set<ObjectId>();
  readonly peer: VirtualPeer<Message, Position>;
  readonly device: Device;
  readonly worker: VirtualWorker<Message, Position>;
  readonly uploader: VirtualUploader;
  started = false;
  readonly #world: World<Message>;
  readonly #visit: Visit;

  constructor(world: World<Message>, visit: Visit) {
    this.#world = world;
    this.#visit = visit;
    this.peer = world.connect(visit);
    world.visitors.set(this.peer.id, this);
    this.device = visit.phone ? PHONE : DESKTOP;
    const { clock } = world.network;
    this.worker = new VirtualWorker(world, this.peer);
    this.uploader = new VirtualUploader(clock, BYTES_PER_MS, ({ file }) =>
      this.held.has(file.object) ? 'sends' : 'lacks',
    );
    let atMs = visit.startMs;
    visit.views.forEach(({ page, stayMs }, index) => {
      if (index) clock.at(atMs - this.device.noticeMs, () => playLaterView(world, this, page, this.#missing(page)));
      else this.#firstView(page);
      atMs += stayMs;
    });
    world.counts.visit(visit.cached.length > 0, atMs - visit.startMs);
    clock.at(atMs, () => {
      this.worker.close();
      world.depart(this);
    });
  }

  /** The peer joins the overlay. */
  start(): void {
    this.started = true;
    this.peer.input({ type: 'start' });
    if (!this.#visit.phone) this.peer.input({ type: 'announce', added: [...this.held], removed: [] });
  }

  #missing(page: Page): SiteFile[] {
    const { counts, network } = this.#world;
    const files = page.files.filter(({ object }) => !this.held.has(object));
    counts.plainBytes += files.reduce((sum, { bytes }) => sum + bytes, page.htmlBytes);
    if (network.online.size > 1) counts.records(page.files, network.clock.nowMs);
    return files;
  }

  #firstView(page: Page): void {
    this.keep(this.#visit.cached);
    const files = this.#missing(page);
    this.#world.network.clock.after(FIRST_VIEW_MS, () => this.keep(files));
  }

  keep(files: SiteFile[]): void {
    if (this.peer.state !== 'online') return;
    const added = files.map(({ object }) => object);
    for (const object of added) this.held.add(object);
    if (this.#visit.phone) return;
    this.#world.offer(this, added);
    if (this.started) this.peer.input({ type: 'announce', added, removed: [] });
  }
}
