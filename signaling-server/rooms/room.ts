import { Allowance } from '../../core/allowance';
import { type PackedSettings, packSettings, type Settings } from '../../core/protocol/settings';
import type { ServerMessage } from '../../core/protocol/signaling';
import { Auditor } from '../counts/auditor';
import { Newcomers } from '../counts/newcomers';
import { type Count, Tally } from '../counts/tally';
import type { ServerDatabase } from '../database/server-database';
import type { Limits } from '../limits';
import type { Log } from '../log';
import { Notary } from '../notary/notary';
import { exclusionSource } from '../notary/permission/paths';
import type { Controls, Purge } from './controls';
import type { Member } from './member';
import { Mirrors, type MirrorsHost } from './mirrors';
import type { Site } from './sites';

export interface RoomOptions {
  stunPort: number;
  stunUrl?: string;
  settings: Partial<Settings>;
  exclude: string[];
  limits: Limits;
  log: Log;
  database: ServerDatabase;
  /** The notary has learnt something of a path by itself. */
  onLearn(room: Room, path: string): void;
  forward: MirrorsHost['forward'];
}

/** One site: its peers that are online, its notary, its counts and the owner's controls. */
export class Room {
  readonly site: Site;
  readonly url: string;
  readonly peers = new Set<Member>();
  readonly notary: Notary;
  readonly mirrors: Mirrors;
  readonly tally: Tally;
  readonly auditor: Auditor;
  readonly newcomers: Newcomers;
  readonly controls: Controls;
  readonly #options: RoomOptions;
  readonly #settings: PackedSettings;
  readonly #allowance: Allowance;
  /** They wake the notary, but are no visitors, so a lone visitor is still alone. */
  readonly #doctors = new Set<Member>();
  #countedDoctorBytes = 0;
  #mirrorsHere = 0;
  #visitorsElsewhere = 0;
  /** What the peers were last told. */
  #isAlone = true;

  constructor(site: Site, options: RoomOptions) {
    const { settings, exclude, limits, log, database } = options;
    const url = site.root.href;
    this.site = site;
    this.url = url;
    this.#options = options;
    this.#settings = packSettings({
      ...settings,
      ...(exclude.length && { excluded: exclusionSource(site.root.pathname, exclude) }),
      ...(site.assets.length && { assets: site.assets }),
    });
    this.controls = database.controlsOf(url) ?? { purges: 0, paused: false, pausedAtMs: 0 };
    this.#allowance = new Allowance(database.history.visitorsOf(url), limits.loneBytesPerDay);
    this.notary = new Notary({
      site,
      exclude,
      limits,
      log,
      stalePages: settings.stalePages,
      allowance: this.#allowance,
      company: () => ({ visitors: this.online, mirrors: this.mirrors.count }),
      othersOnline: () => !this.#isAlone || (this.#doctors.size > 0 && !this.controls.paused),
      onChange: (path) => database.putRecord(url, path, () => this.notary.archive.export(path)),
      onLearn: (path) => options.onLearn(this, path),
    });
    this.notary.archive.restore(database.recordsOf(url));
    this.mirrors = new Mirrors({
      limits,
      notary: this.notary,
      peers: this.peers,
      forward: options.forward,
      onChange: () => this.#reviewWhoIsOnline(),
      onDesignated: (visitor) => visitor.send(this.#peersOnline(visitor)),
    });
    this.tally = new Tally(url);
    this.auditor = new Auditor(this.tally, this.notary, limits);
    this.newcomers = new Newcomers(this.tally, database.newcomersOf(url), () =>
      database.putNewcomers(url, () => this.newcomers.export()),
    );
    this.#noteScriptSize();
  }

  get visitorsHere(): number {
    return this.peers.size - this.#mirrorsHere;
  }

  /** The visitors of every server together. */
  get online(): number {
    return this.visitorsHere + this.#visitorsElsewhere;
  }

  set visitorsElsewhere(count: number) {
    this.#visitorsElsewhere = count;
    this.#reviewWhoIsOnline();
  }

  enter(peer: Member): void {
    if (peer.isDoctor) {
      this.#doctors.add(peer);
      peer.send(this.#welcome(peer));
      return;
    }
    this.peers.add(peer);
    if (peer.isMirror) this.#mirrorsHere++;
    else if (this.newcomers.onVisitor(peer.id)) this.#allowance.onVisit(Date.now());
    this.#reviewWhoIsOnline(peer);
    peer.send(this.#welcome(peer));
  }

  /** `isBack`: it has only changed its socket, so nobody hears that it left. */
  leave(peer: Member, isBack = false): void {
    if (this.#doctors.delete(peer)) return;
    this.peers.delete(peer);
    if (peer.isMirror) this.#mirrorsHere--;
    this.mirrors.leave(peer);
    if (!isBack) this.#reviewWhoIsOnline();
  }

  /** `purges` is given when another server has counted this purge. */
  purge({ path, prefix }: Purge, purges = this.controls.purges + 1): void {
    this.#noteScriptSize();
    const matches = (each: string): boolean => (prefix ? each.startsWith(path) : each === path);
    this.auditor.beforePurge(this.notary.archive.paths.filter(matches));
    this.notary.archive.forget(matches);
    this.controls.purges = purges;
    this.#saveControls();
    this.#tellAll({ type: 'PURGE', payload: { path, prefix, purges } });
  }

  setPaused(paused: boolean, atMs = Math.max(Date.now(), this.controls.pausedAtMs + 1)): void {
    const isChange = paused !== this.controls.paused;
    Object.assign(this.controls, { paused, pausedAtMs: atMs });
    this.#saveControls();
    this.#isAlone = this.#hasNobodyToShareWith();
    if (isChange) for (const peer of this.peers) peer.send(this.#welcome(peer));
  }

  /** What this process has counted since the last call. */
  takeCounts(): Count[] {
    this.#noteScriptSize();
    this.tally.totals.set('notary', this.notary.fetchedBytes);
    const { doctorBytes } = this.notary;
    this.tally.add('doctor', doctorBytes - this.#countedDoctorBytes);
    this.#countedDoctorBytes = doctorBytes;
    return this.tally.take();
  }

  #noteScriptSize(): void {
    const { bytes } = this.notary.script;
    if (bytes) this.newcomers.onScriptMeasured(bytes);
  }

  #welcome({ mirror }: Member): ServerMessage {
    const { stunPort, stunUrl } = this.#options;
    const { purges, paused } = this.controls;
    const payload = {
      site: this.site.hash,
      alone: this.#isAlone,
      stunPort,
      stunUrl,
      purges,
      paused,
      settings: this.#settings,
    };
    return { type: 'WELCOME', payload: paused ? payload : { ...payload, mirror } };
  }

  #peersOnline({ mirror }: Member): ServerMessage {
    const alone = this.#isAlone;
    return { type: 'COMPANY', payload: alone ? { alone } : { alone, mirror } };
  }

  /** A mirror counts as another peer even to itself, so that it can finish what a visitor who has left made it start. */
  #hasNobodyToShareWith(): boolean {
    return this.controls.paused || (this.online <= 1 && !this.mirrors.count);
  }

  #reviewWhoIsOnline(newcomer?: Member): void {
    const alone = this.#hasNobodyToShareWith();
    if (alone === this.#isAlone) return;
    this.#isAlone = alone;
    for (const peer of this.peers) if (peer !== newcomer) peer.send(this.#peersOnline(peer));
  }

  /** At once, so that a crash cannot bring a purged file back. */
  #saveControls(): void {
    this.#options.database.putControls(this.url, this.controls);
    this.#options.database.save();
  }

  #tellAll(message: ServerMessage): void {
    const json = JSON.stringify(message);
    for (const peer of this.peers) peer.send(message, json);
  }
}
