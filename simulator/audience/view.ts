import type { FileVersion } from '../../core/transfer/protocol';
import type { Outcome } from '../../core/virtual/downloader';
import type { VirtualPeer } from '../../core/virtual/peer';
import { BYTES_PER_MS, type VirtualWorker } from '../network/virtual-worker';
import type { ByteCounts, Load, Loss, ViewKind } from './byte-counts';
import type { Page, SiteFile } from './workload';
import type { Position, World } from './world';

/** The origin's time to make a page. */
const PAGE_BUILD_MS = 100;
/** From a page's arrival until it asks for its files. */
export const REQUEST_AFTER_MS = 100;

/** The visitor, as a view sees them. */
export interface Viewer<Message> {
  readonly peer: VirtualPeer<Message, Position>;
  readonly worker: VirtualWorker<Message, Position>;
  /** Its peer has started, and somebody else is online. */
  readonly mayAskPeers: boolean;
  has(file: SiteFile): boolean;
  keep(file: SiteFile): void;
}

const bytesOf = (files: SiteFile[]): number => files.reduce((sum, { bytes }) => sum + bytes, 0);
const versionOf = ({ object, bytes }: SiteFile): FileVersion => ({ object, version: '', size: bytes });

/** One page and the files of it that the visitor lacks: where each comes from, and how long they all take. */
export class View<Message> {
  readonly #files: SiteFile[];
  /** Those of which somebody within reach has a copy. */
  #oracleFiles: SiteFile[] = [];
  #missingFiles: number;
  #isOver = false;
  readonly #load: Load;
  readonly #world: World<Message>;
  readonly #viewer: Viewer<Message>;
  readonly #page: Page;
  readonly #kind: ViewKind;
  /** All of a view goes into the measurement in which it began. */
  readonly #counts: ByteCounts;

  /** The visitor asks for the page at `atMs`. */
  constructor(world: World<Message>, viewer: Viewer<Message>, page: Page, kind: ViewKind, atMs: number) {
    this.#world = world;
    this.#viewer = viewer;
    this.#page = page;
    this.#kind = kind;
    this.#counts = world.counts;
    this.#files = page.files.filter((file) => !viewer.has(file));
    this.#missingFiles = this.#files.length;
    const bytes = page.htmlBytes + bytesOf(this.#files);
    const trips = this.#files.length ? 2 : 1;
    const plainMs = trips * world.originTripMs(viewer.peer) + PAGE_BUILD_MS + REQUEST_AFTER_MS + bytes / BYTES_PER_MS;
    this.#load = this.#counts.view(kind, bytes, atMs, plainMs);
    if (world.network.online.size > 1) this.#counts.records(page.files, world.network.clock.nowMs);
  }

  requestPage(onArrived: () => void): void {
    const { network, tagBytes } = this.#world;
    this.#counts.scriptBytes += tagBytes;
    network.clock.after(PAGE_BUILD_MS, () => this.fromOrigin(this.#page.htmlBytes + tagBytes, onArrived));
  }

  /** The page's records have come, and say which files it has. */
  onRecords(): void {
    const { peer, worker, mayAskPeers } = this.#viewer;
    this.#oracleFiles = this.#files.filter(({ object }) => !this.#world.reachableHolders(object, peer).next().done);
    if (mayAskPeers && this.#kind === 'later') worker.prefetch(this.#files.map(versionOf));
  }

  /** The page asks for its files, through the worker if there is one. */
  requestFiles(hasWorker: boolean): void {
    const { worker, mayAskPeers } = this.#viewer;
    if (!this.#files.length) this.#onWhole();
    for (const file of this.#files) {
      if (hasWorker && mayAskPeers && !this.#isOver)
        worker.fetch(versionOf(file), 'normal', this.#kind === 'first', (outcome) => this.#settle(file, outcome));
      else this.#settle(file);
    }
  }

  /** Nothing arrives once the view is over. */
  fromOrigin(bytes: number, onArrived: () => void): void {
    const { network, origin } = this.#world;
    const { peer } = this.#viewer;
    network.clock.after(this.#world.originTripMs(peer), () => this.#isOver || origin.send(peer.id, bytes, onArrived));
  }

  /** The visitor clicks on, or leaves. */
  end(): void {
    this.#isOver = true;
    this.#world.origin.cancel(this.#viewer.peer.id);
  }

  /** With no outcome, peers were not asked. */
  #settle(file: SiteFile, outcome?: Outcome): void {
    const counts = this.#counts;
    const peerBytes = outcome?.peerBytes ?? 0;
    const oracleBytes = this.#oracleFiles.includes(file) ? file.bytes : peerBytes;
    counts.views[this.#kind].peerBytes += peerBytes;
    counts.oracleBytes += oracleBytes;
    counts.lostBytes[this.#lossOf(file, outcome)] += oracleBytes - peerBytes;
    if (outcome?.isRead) this.#onFile(file);
    else this.fromOrigin(file.bytes, () => this.#onFile(file));
  }

  #lossOf({ object }: SiteFile, outcome?: Outcome): Loss {
    const holders = [...(outcome?.holders ?? [])];
    if (holders.some((holder) => this.#world.canServe(holder, object, this.#viewer.peer))) return 'lateLink';
    return outcome?.searchesUnderWay ? 'lateLookup' : 'missed';
  }

  #onFile(file: SiteFile): void {
    this.#viewer.keep(file);
    if (!--this.#missingFiles) this.#onWhole();
  }

  #onWhole(): void {
    if (!this.#isOver) this.#load.tookMs = this.#world.network.clock.nowMs - this.#load.atMs;
  }
}
