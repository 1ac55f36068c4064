import type { PeerId } from '../ids';
import type { Lookup } from '../lookup/lookup';
import { Roster } from '../lookup/roster';
import type { Settings } from '../protocol/settings';
import type { Random } from '../random';
import { Clock } from './clock';
import { VirtualPeer } from './peer';

/** What lies between peers. `Place` is whatever a scenario knows of where a peer is. */
export interface Paths<Place> {
  /** One way. If it varies from call to call, messages overtake each other. */
  delayMs(from: Place, to: Place): number;
  serverDelayMs(place: Place): number;
  /** Whether a dial finds a path. */
  connects?(a: Place, b: Place): boolean;
  /** Whether a message on an open link is lost. */
  loses?(from: Place, to: Place): boolean;
}

export interface LinkCosts {
  serverRoundTrips: number;
  peerRoundTrips: number;
  /** What the server sends for one dial, whether or not it succeeds. */
  handshakeBytes: number;
  idleMs: number;
}

export const BROWSER_LINKS: LinkCosts = {
  serverRoundTrips: 2,
  peerRoundTrips: 4.5,
  handshakeBytes: 3_000,
  idleMs: 30_000,
};

/** The papers' network, where anyone can send to anyone. */
export const FREE_LINKS: LinkCosts = { serverRoundTrips: 0, peerRoundTrips: 0, handshakeBytes: 0, idleMs: Infinity };

export interface NetworkOptions<Message, Place> {
  paths: Paths<Place>;
  links: LinkCosts;
  settings: Pick<Settings, 'dialTimeoutMs' | 'blockedForMs'>;
  random: Random;
  /** Sees every message that a peer puts on a link, and gives what arrives. */
  carry(message: Message, from: VirtualPeer<Message, Place>, to: VirtualPeer<Message, Place>): Message;
}

/** A signaling server and its peers in virtual time: the host of the machines in tests and in the simulator. */
export class VirtualNetwork<Message, Place> {
  readonly clock = new Clock();
  readonly roster: Roster;
  /** Those that have not closed or been unplugged. */
  readonly online = new Map<PeerId, VirtualPeer<Message, Place>>();
  /** Those that stopped so lately that the server still passes offers to them. */
  readonly missing = new Map<PeerId, VirtualPeer<Message, Place>>();
  readonly server = { handshakeBytes: 0, contactsBytes: 0 };
  readonly options: NetworkOptions<Message, Place>;

  constructor(options: NetworkOptions<Message, Place>) {
    this.options = options;
    this.roster = new Roster(options.random);
  }

  /** The peer is online, and its machine waits for `start`. */
  add(id: PeerId, machine: Lookup<Message>, place: Place): VirtualPeer<Message, Place> {
    const peer = new VirtualPeer(this, id, machine, place);
    this.online.set(id, peer);
    return peer;
  }

  /** The server notices after `noticeMs`. */
  remove(peer: VirtualPeer<Message, Place>, noticeMs: number): void {
    this.online.delete(peer.id);
    this.missing.set(peer.id, peer);
    this.clock.after(noticeMs, () => {
      this.missing.delete(peer.id);
      if (!this.online.has(peer.id)) this.roster.remove(peer.id);
    });
  }
}

export function randomPeerId(random: Random): PeerId {
  const id = Array.from({ length: 16 }, () => Math.floor(random() * 16).toString(16)).join('');
  // A string that has been a property's name is compared by its address, and simulations compare ids all the time.
  return Object.keys({ [id]: 0 })[0] as PeerId;
}
