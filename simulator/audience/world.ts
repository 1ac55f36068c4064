import { mix, type ObjectId, type PeerId } from '../../core/ids';
import { MAX_INLINE_TAG_BYTES } from '../../core/install';
import type { Identity, Lookup } from '../../core/lookup/lookup';
import { siteHash } from '../../core/lookup/ring/keys';
import type { Settings } from '../../core/protocol/settings';
import type { Random } from '../../core/random';
import { randomPeerId, VirtualNetwork } from '../../core/virtual/network';
import { VirtualOrigin } from '../../core/virtual/origin';
import { BROWSER_LINKS } from '../../core/virtual/paths';
import type { VirtualPeer } from '../../core/virtual/peer';
import type { VirtualUploader } from '../../core/virtual/uploader';
import { delayMs, type Place } from '../network/topology';
import { BYTES_PER_MS } from '../network/virtual-worker';
import { ByteCounts } from './byte-counts';

const SITE = siteHash('https://site.example/');
/** In a data centre in the audience's home country. */
const SERVER: Place = { x: 0, y: 0, accessMs: 10, locality: 0 };
const BLOCKED_SHARE = 1 / 5;
const TRAFFIC_WINDOW_MS = 20_000;
/** A message of the server's, which waits for its share of the owner's line like anything else. */
const SIGNAL_BYTES = 1_000;

/** What the owner has installed, and on what line. */
export interface Setup {
  tag: 'none' | 'async' | 'inline';
  /** For the origin and the signaling server together. Unlimited, unless given. */
  capacityBytesPerMs?: number;
}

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
  bytesOf(message: Message): number;
  create(identity: Identity, world: World<Message>): Lookup<Message>;
}

const connects = (a: Position, b: Position): boolean => mix(a.router ^ b.router) / 2 ** 32 >= BLOCKED_SHARE;

/** One site's visitors, their network, and the owner's account of it all. */
export class World<Message> {
  readonly network: VirtualNetwork<Message, Position>;
  readonly settings: Settings;
  readonly random: Random;
  readonly tag: Setup['tag'];
  readonly origin: VirtualOrigin;
  readonly holders = new Map<PeerId, Holder<Message>>();
  mirror: PeerId | undefined;
  readonly uploaderOf = (peer: PeerId): VirtualUploader | undefined => this.holders.get(peer)?.uploader;
  /** Replaced to start a measurement. */
  counts = new ByteCounts();
  readonly #kind: LookupKind<Message>;
  readonly #holdersOf = new Map<ObjectId, Set<Holder<Message>>>();

  constructor(kind: LookupKind<Message>, settings: Settings, random: Random, setup: Setup) {
    this.#kind = kind;
    this.tag = setup.tag;
    this.settings = settings;
    this.random = random;
    this.network = new VirtualNetwork<Message, Position>({
      paths: { delayMs, serverDelayMs: (place) => delayMs(place, SERVER) + this.#queueMs, connects },
      links: BROWSER_LINKS,
      settings,
      random,
      carry: (message, from) => {
        this.#count(from.place, kind.bytesOf(message));
        return message;
      },
    });
    this.origin = new VirtualOrigin(this.network.clock, BYTES_PER_MS, setup.capacityBytesPerMs);
  }

  get tagBytes(): number {
    return this.tag === 'inline' ? MAX_INLINE_TAG_BYTES : 0;
  }

  /** Before the first byte waits for the owner's line. */
  originTripMs({ place }: VirtualPeer<Message, Position>): number {
    return 2 * delayMs(place, SERVER);
  }

  serverTripMs({ place }: VirtualPeer<Message, Position>): number {
    return 2 * this.network.options.paths.serverDelayMs(place);
  }

  /** The peer waits for `start`. */
  connect({ x, y, accessMs, locality }: Place, serves: boolean): VirtualPeer<Message, Position> {
    const id = randomPeerId(this.random);
    const identity = { id, site: SITE, locality, serves };
    const position = { x, y, accessMs, locality, router: Number.parseInt(id.slice(0, 7), 16), window: 0, sentBytes: 0 };
    return this.network.add(id, this.#kind.create(identity, this), position);
  }

  depart(visitor: Holder<Message>): void {
    this.holders.delete(visitor.peer.id);
    for (const object of visitor.held) this.#holdersOf.get(object)?.delete(visitor);
  }

  offer(visitor: Holder<Message>, object: ObjectId): void {
    this.#holdersOf.set(object, (this.#holdersOf.get(object) ?? new Set()).add(visitor));
  }

  /** The oracle. */
  *reachableHolders(object: ObjectId, asker: VirtualPeer<Message, Position>): Generator<typeof asker> {
    for (const { peer } of this.#holdersOf.get(object) ?? [])
      if (peer !== asker && connects(peer.place, asker.place)) yield peer;
  }

  canServe(holder: PeerId, object: ObjectId, asker: VirtualPeer<Message, Position>): boolean {
    const other = this.holders.get(holder);
    return !!other?.held.has(object) && connects(other.peer.place, asker.place);
  }

  /** Half of what a full line adds to a round trip. */
  get #queueMs(): number {
    return (SIGNAL_BYTES / this.origin.bytesPerMs - SIGNAL_BYTES / BYTES_PER_MS) / 2;
  }

  #count(sender: Position, bytes: number): void {
    const window = Math.floor(this.network.clock.nowMs / TRAFFIC_WINDOW_MS);
    sender.sentBytes = bytes + (sender.window === window ? sender.sentBytes : 0);
    sender.window = window;
    this.counts.busiestBps = Math.max(this.counts.busiestBps, (8000 * sender.sentBytes) / TRAFFIC_WINDOW_MS);
  }
}
