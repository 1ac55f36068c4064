import type { PeerId } from '../../ids';
import { randomPeerId } from '../../virtual/network';
import { LookupTestbed, statusOf, type TestPeer } from '../../virtual/testbed';
import { groupAt, objectPosition, peerPosition } from './groups';
import type { KelipsMessage } from './messages';
import { KELIPS } from './protocol';
import type { KelipsSettings } from './settings';

export class Testbed extends LookupTestbed<KelipsMessage> {
  constructor(kelips: Partial<KelipsSettings> = {}, seed = 1) {
    super(KELIPS, { kelips }, seed);
  }

  /** Starts a peer, and waits until it has its partners and they have its list. */
  join(traits: Parameters<Testbed['add']>[0] = {}): TestPeer<KelipsMessage> {
    const peer = this.add(traits);
    this.until(() => statusOf(peer).role === 'content');
    this.run(1_500);
    return peer;
  }

  idIn(group: number, groups: number): PeerId {
    const id = randomPeerId(this.random);
    return groupAt(peerPosition(id), groups) === group ? id : this.idIn(group, groups);
  }

  objectIn(group: number, groups: number): number {
    const object = Math.floor(this.random() * 2 ** 32);
    return groupAt(objectPosition(object), groups) === group ? object : this.objectIn(group, groups);
  }

  /** Hands a peer a message as if it had come over a link. */
  tell(peer: TestPeer<KelipsMessage>, from: PeerId, message: KelipsMessage): void {
    const decoded = KELIPS.codec.decode(KELIPS.codec.encode(message));
    if (!decoded) throw new Error(`This ${message.type} is malformed.`);
    peer.input({ type: 'message', from, message: decoded });
  }
}
