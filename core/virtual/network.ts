import type { PeerId } from '../ids';
import type { Lookup } from '../lookup/lookup';
import { Roster } from '../lookup/roster';
import type { Random } from '../random';
import { Clock } from './clock';
import type { NetworkOptions } from './links';
import { type PeerHost, VirtualPeer } from './peer';

/** A signaling server and its peers in virtual time: the host of the machines in tests and in the simulator. */
export class VirtualNetwork<Message, Place> implements PeerHost<Message, Place> {
  readonly clock = new Clock();
  readonly roster: Roster;
  /** Those that have not closed or been unplugged. */
  readonly online = new Map<PeerId, VirtualPeer<Message, Place>>();
  /** Those that stopped so lately that the server still passes offers to them. */
  readonly missing = new Set<PeerId>();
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
  remove(id: PeerId, noticeMs: number): void {
    this.online.delete(id);
    this.missing.add(id);
    this.clock.after(noticeMs, () => {
      this.missing.delete(id);
      if (!this.online.has(id)) this.roster.remove(id);
    });
  }
}

export function randomPeerId(random: Random): PeerId {
  const id = Array.from({ length: 16 }, () => Math.floor(random() * 16).toString(16)).join('');
  // A string that has been a property's name is compared by its address, and simulations compare ids all the time.
  return Object.keys({ [id]: 0 })[0] as PeerId;
}
