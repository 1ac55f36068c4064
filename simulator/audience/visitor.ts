import { CappedMap } from '../../core/capped-map';
import type { ObjectId, PeerId } from '../../core/ids';
import type { VirtualPeer } from '../../core/virtual/peer';
import { BYTES_PER_MS, DESKTOP, type Device, PHONE } from './devices';
import { playLaterView } from './later-view';
import type { Page, SiteFile, Visit } from './workload';
import type { Position, World } from './world';

/** A first view must also install the worker and copy its files from the HTTP cache. */
const FIRST_VIEW_MS = 1_500;

/** One visit, played as the browser host plays it. */
export class Visitor<Message> {
  readonly held = new Set<ObjectId>();
  readonly peer: VirtualPeer<Message, Position>;
  readonly device: Device;
  /** Each new page dials them again. */
  readonly recentHolders = new CappedMap<PeerId, true>(3);
  started = false;
  readonly #world: World<Message>;
  readonly #visit: Visit;
  #uplinkFreeAtMs = 0;

  constructor(world: World<Message>, visit: Visit, peer: VirtualPeer<Message, Position>) {
    this.#world = world;
    this.#visit = visit;
    this.peer = peer;
    this.device = visit.phone ? PHONE : DESKTOP;
    const { clock } = world.network;
    let atMs = visit.startMs;
    visit.views.forEach(({ page, stayMs }, index) => {
      if (index) clock.at(atMs - this.device.noticeMs, () => playLaterView(world, this, page, this.#missing(page)));
      else this.#firstView(page);
      atMs += stayMs;
    });
    world.counts.visit(visit.cached.length > 0, atMs - visit.startMs);
    clock.at(atMs, () => world.depart(this));
  }

  /** The peer joins the overlay. */
  start(): void {
    this.started = true;
    this.peer.input({ type: 'start' });
    if (!this.#visit.phone) this.peer.input({ type: 'announce', added: [...this.held], removed: [] });
  }

  /** Queues bytes on its uplink, and says when the last will have left. */
  upload(bytes: number, fromMs: number): number {
    this.#uplinkFreeAtMs = Math.max(this.#uplinkFreeAtMs, fromMs) + bytes / BYTES_PER_MS;
    return this.#uplinkFreeAtMs;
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
