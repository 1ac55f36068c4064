import type { Settings } from '../core/settings';
import type { ServerMessage } from '../core/signaling/protocol';
import type { Connection } from './connection';
import { Auditor } from './counts/auditor';
import { type Count, Tally } from './counts/tally';
import type { Limits } from './limits';
import type { Log } from './log';
import { Notary } from './notary/notary';
import { exclusionSource } from './notary/paths';
import type { Site } from './sites';
import type { Store } from './store/store';

/** What the owner has done to a site. It outlives the process. */
export interface Controls {
  purges: number;
  paused: boolean;
  /** When `paused` was last set. Between servers, the later word wins. */
  pausedAtMs: number;
}

export interface Purge {
  path: string;
  prefix: boolean;
}

export interface RoomOptions {
  stunPort: number;
  settings: Partial<Settings>;
  exclude: string[];
  limits: Limits;
  log: Log;
  store: Store;
  /** The notary has learnt something of a path by itself. */
  onLearn(room: Room, path: string): void;
}

/** One site: its peers that are online, its notary, its counts and the owner's controls. */
export class Room {
  readonly site: Site;
  readonly url: string;
  readonly peers = new Set<Connection>();
  readonly notary: Notary;
  readonly tally: Tally;
  readonly auditor: Auditor;
  readonly controls: Controls;
  readonly #options: RoomOptions;
  readonly #settings: Partial<Settings>;
  #peersElsewhere = 0;
  /** What the peers were last told. */
  #isAlone = true;

  constructor(site: Site, options: RoomOptions) {
    const { settings, exclude, limits, log, store } = options;
    const url = site.root.href;
    this.site = site;
    this.url = url;
    this.#options = options;
    this.#settings = exclude.length
      ? { ...settings, excluded: exclusionSource(site.root.pathname, exclude) }
      : settings;
    this.controls = store.controlsOf(url) ?? { purges: 0, paused: false, pausedAtMs: 0 };
    this.notary = new Notary({
      site,
      exclude,
      limits,
      log,
      hasCompany: () => !this.#isAlone,
      onChange: (path) => store.putRecord(url, path, () => this.notary.archive.export(path)),
      onLearn: (path) => options.onLearn(this, path),
    });
    this.notary.archive.restore(store.recordsOf(url));
    this.tally = new Tally(url);
    this.auditor = new Auditor(this.tally, this.notary, limits);
  }

  /** On every server together. */
  get online(): number {
    return this.peers.size + this.#peersElsewhere;
  }

  set peersElsewhere(count: number) {
    this.#peersElsewhere = count;
    this.#reviewCompany();
  }

  enter(peer: Connection): void {
    this.peers.add(peer);
    this.#reviewCompany(peer);
    this.auditor.noteVisitor(peer.id);
    peer.send(this.#welcome());
  }

  leave(peer: Connection): void {
    this.peers.delete(peer);
    this.#reviewCompany();
  }

  /** `purges` is given when another server has counted this purge. */
  purge({ path, prefix }: Purge, purges = this.controls.purges + 1): void {
    this.notary.archive.forget((each) => (prefix ? each.startsWith(path) : each === path));
    this.controls.purges = purges;
    this.#saveControls();
    this.#tellAll({ type: 'PURGE', payload: { path, prefix, purges } });
  }

  setPaused(paused: boolean, atMs = Math.max(Date.now(), this.controls.pausedAtMs + 1)): void {
    const isChange = paused !== this.controls.paused;
    Object.assign(this.controls, { paused, pausedAtMs: atMs });
    this.#saveControls();
    this.#isAlone = paused || this.online <= 1;
    if (isChange) this.#tellAll(this.#welcome());
  }

  /** What this process has counted since the last call. */
  takeCounts(): Count[] {
    this.tally.totals.set('notary', this.notary.fetchedBytes);
    return this.tally.take();
  }

  #welcome(): ServerMessage {
    const { stunPort } = this.#options;
    const { purges, paused } = this.controls;
    const payload = { site: this.site.hash, alone: this.#isAlone, stunPort, purges, paused, settings: this.#settings };
    return { type: 'WELCOME', payload };
  }

  #reviewCompany(newcomer?: Connection): void {
    const alone = this.controls.paused || this.online <= 1;
    if (alone === this.#isAlone) return;
    this.#isAlone = alone;
    for (const peer of this.peers) if (peer !== newcomer) peer.send({ type: 'COMPANY', payload: { alone } });
  }

  /** At once, so that a crash cannot bring a purged file back. */
  #saveControls(): void {
    this.#options.store.putControls(this.url, this.controls);
    this.#options.store.save();
  }

  #tellAll(message: ServerMessage): void {
    const json = JSON.stringify(message);
    for (const peer of this.peers) peer.send(message, json);
  }
}
