import { mix, type ObjectId, type PeerId } from '../../core/ids';
import type { Identity, Lookup } from '../../core/lookup/lookup';
import { siteHash } from '../../core/lookup/ring/keys';
import type { Settings } from '../../core/protocol/settings';
import type { Random } from '../../core/random';
import { randomPeerId, VirtualNetwork } from '../../core/virtual/network';
import { BROWSER_LINKS } from '../../core/virtual/paths';
import type { VirtualPeer } from '../../core/virtual/peer';
import type { VirtualUploader } from '../../core/virtual/uploader';
import { delayMs, type Place } from '../network/topology';
import { BYTES_PER_MS } from '../network/virtual-worker';
import { ByteCounts } from './byte-counts';
import type { Visit } from './workload';

const SITE = siteHash('https://site.example/');
/** In a data centre in the audience's home country. */
const SERVER: Place = { x: 0, y: 0, accessMs: 10, locality: 0 };
const BLOCKED_SHARE = 1 / 5;
const TRAFFIC_WINDOW_MS = 20_000;

/** A visitor's line. */
export interface Position extends Place {
  /** Stands for its NAT: each pair of routers either connects or never does. */
  router: number;
  /** Lookup traffic in the latest window in which it sent any. */
  window: number;
  sentBytes: number;
}

/** Somebody who is online, as the others see them. */
export interface Holder<Message> {
  readonly peer: VirtualPeer<Message, Position>;
  readonly held: Set<ObjectId>;
  readonly uploader: VirtualUploader;
}

export interface LookupKind<Message> {
  name: string;
  bytesOf(message: Message): number;
  create(identity: Identity, world: World<Message>): Lookup<Message>;
}

const connects = (a: Position, b: Position): boolean => mix(a.router ^ b.router) / 2 ** 32 >= BLOCKED_SHARE;

/** One site's visitors, their network, and the owner's account of it all. */
export class World<Message> {
  readonly network: VirtualNetwork<Message, Position>;
  readonly settings: Settings;
  readonly random: Random;
  readonly visitors = new Map<PeerId, Holder<Message>>();
  readonly originBytesPerMs = BYTES_PER_MS;
  readonly uploaderOf = (peer: PeerId): VirtualUploader | undefined => this.visitors.get(peer)?.uploader;
  /** Replaced to start a measurement. */
  counts = new ByteCounts();
  readonly #kind: LookupKind<Message>;
  readonly #holders = new Map<ObjectId, Set<Holder<Message>>>();

  constructor(kind: LookupKind<Message>, settings: Settings, random: Random) {
    this.#kind = kind;
    this.settings = settings;
    this.random = random;
    this.network = new VirtualNetwork<Message, Position>({
      paths: { delayMs, serverDelayMs: (place) => delayMs(place, SERVER), connects },
      links: BROWSER_LINKS,
      settings,
      random,
      carry: (message, from) => {
        this.#count(from.place, kind.bytesOf(message));
        return message;
      },
    });
  }

  /** Call it at the visit's start. The visitor's peer waits for `start`. */
  connect(visit: Visit): VirtualPeer<Message, Position> {
    const id = randomPeerId(this.random);
    const { x, y, accessMs, locality } = visit.place;
    const identity = { id, site: SITE, locality, serves: !visit.phone };
    const position = { x, y, accessMs, locality, router: Number.parseInt(id.slice(0, 7), 16), window: 0, sentBytes: 0 };
    return this.network.add(id, this.#kind.create(identity, this), position);
  }

  depart(visitor: Holder<Message>): void {
    this.visitors.delete(visitor.peer.id);
    for (const object of visitor.held) this.#holders.get(object)?.delete(visitor);
  }

  offer(visitor: Holder<Message>, objects: ObjectId[]): void {
    for (const object of objects) this.#holders.set(object, (this.#holders.get(object) ?? new Set()).add(visitor));
  }

  /** The oracle. */
  *reachableHolders(object: ObjectId, asker: VirtualPeer<Message, Position>): Generator<typeof asker> {
    for (const { peer } of this.#holders.get(object) ?? [])
      if (peer !== asker && connects(peer.place, asker.place)) yield peer;
  }

  canServe(holder: PeerId, object: ObjectId, asker: VirtualPeer<Message, Position>): boolean {
    const other = this.visitors.get(holder);
    return !!other?.held.has(object) && connects(other.peer.place, asker.place);
  }

  #count(sender: Position, bytes: number): void {
    const window = Math.floor(this.network.clock.nowMs / TRAFFIC_WINDOW_MS);
    sender.sentBytes = bytes + (sender.window === window ? sender.sentBytes : 0);
    sender.window = window;
    this.counts.busiestBps = Math.max(this.counts.busiestBps, (8000 * sender.sentBytes) / TRAFFIC_WINDOW_MS);
  }
}
