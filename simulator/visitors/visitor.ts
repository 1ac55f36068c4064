import type { ObjectId } from '../../core/ids';
import type { VirtualPeer } from '../../core/virtual/peer';
import { fetchFromPeers, type Outcome } from './fetch';
import type { Page, SiteFile, Visit } from './workload';
import type { Position, World } from './world';

/** A pointer rests on a link this long before the click. A finger gives no notice. */
const HOVER_MS = 250;
/** The origin's time to make a page. The old page and its links live until the new one arrives. */
const PAGE_BUILD_MS = 100;
/** From the new page's arrival: when it asks for its files, and when flower.js can dial again. */
const REQUEST_AFTER_MS = 100;
const LINKLESS_MS = 300;
/** A page's own files take this long, from peers or from the origin: a megabyte at 10 Mbit/s. */
const TRANSFER_MS = 800;
/** A first view must also install the worker and copy its files from the HTTP cache. */
const FIRST_VIEW_MS = 1_500;

/** One visit, played as the browser host plays it. */
export class Visitor<Message> {
  readonly held = new Set<ObjectId>();
  readonly peer: VirtualPeer<Message, Position>;
  readonly #world: World<Message>;
  readonly #visit: Visit;
  #started = false;

  constructor(world: World<Message>, visit: Visit, peer: VirtualPeer<Message, Position>) {
    this.#world = world;
    this.#visit = visit;
    this.peer = peer;
    const { clock } = world.network;
    let atMs = visit.startMs;
    visit.views.forEach(({ page, stayMs }, index) => {
      if (index) clock.at(atMs - (visit.phone ? 0 : HOVER_MS), () => this.#laterView(page));
      else this.#firstView(page);
      atMs += stayMs;
    });
    world.ledger.visit(visit.cached.length > 0, atMs - visit.startMs);
    clock.at(atMs, () => world.depart(this));
  }

  /** The peer joins the overlay. */
  start(): void {
    this.#started = true;
    this.peer.input({ type: 'start' });
    if (!this.#visit.phone) this.peer.input({ type: 'announce', added: [...this.held], removed: [] });
  }

  #missing(page: Page): SiteFile[] {
    const { ledger, network } = this.#world;
    const files = page.files.filter(({ object }) => !this.held.has(object));
    ledger.plainBytes += files.reduce((sum, { bytes }) => sum + bytes, page.htmlBytes);
    if (network.online.size > 1) ledger.records(page.files, network.clock.nowMs);
    return files;
  }

  #firstView(page: Page): void {
    this.#keep(this.#visit.cached);
    const files = this.#missing(page);
    this.#world.network.clock.after(FIRST_VIEW_MS, () => this.#keep(files));
  }

  #laterView(page: Page): void {
    const world = this.#world;
    const { ledger, network } = world;
    const { clock } = network;
    const files = this.#missing(page);
    const serverTripMs = 2 * network.options.paths.serverDelayMs(this.peer.place);
    const arrivalMs = clock.nowMs + (this.#visit.phone ? 0 : HOVER_MS) + serverTripMs + PAGE_BUILD_MS;
    const requestMs = arrivalMs + REQUEST_AFTER_MS;
    const deadlineMs = requestMs + world.settings.firstByteMs;
    ledger.laterViewBytes += files.reduce((sum, { bytes }) => sum + bytes, page.htmlBytes);
    clock.at(arrivalMs, () => this.peer.state === 'online' && this.peer.click(LINKLESS_MS));
    clock.at(requestMs + TRANSFER_MS, () => this.#keep(files));
    // The page's records say which files it has.
    clock.after(serverTripMs, () => {
      for (const file of files) {
        const ideal = !world.reachableHolders(file.object, this.peer).next().done;
        const settle = (outcome: Outcome): void => {
          if (outcome === 'peers') ledger.peerBytes += file.bytes;
          else if (ideal) ledger.lostBytes[outcome] += file.bytes;
          if (ideal || outcome === 'peers') ledger.oracleBytes += file.bytes;
        };
        if (this.#started && network.online.size > 1) fetchFromPeers(world, this.peer, file, deadlineMs, settle);
        else settle('missed');
      }
    });
  }

  #keep(files: SiteFile[]): void {
    if (this.peer.state !== 'online') return;
    const added = files.map(({ object }) => object);
    for (const object of added) this.held.add(object);
    if (this.#visit.phone) return;
    this.#world.offer(this, added);
    if (this.#started) this.peer.input({ type: 'announce', added, removed: [] });
  }
}
