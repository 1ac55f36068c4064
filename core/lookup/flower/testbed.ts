import type { Settings } from '../../protocol/settings';
import type { LinkCosts } from '../../virtual/paths';
import { DELAY_MS, LookupTestbed, type TestPeer as PeerOf, statusOf } from '../../virtual/testbed';
import type { FlowerMessage } from './messages';
import { FLOWER } from './protocol';

export { statusOf };
export type TestPeer = PeerOf<FlowerMessage>;

export class Testbed extends LookupTestbed<FlowerMessage> {
  constructor(settings?: Partial<Settings>, seed?: number, links?: LinkCosts) {
    super(FLOWER, settings, seed, links);
  }

  get directories(): TestPeer[] {
    return this.peers.filter((peer) => statusOf(peer).role === 'directory');
  }

  /** Starts a peer, and waits until it has a role and its directory peer has its list. */
  join(traits: Parameters<Testbed['add']>[0] = {}): TestPeer {
    const peer = this.add(traits);
    this.until(() => statusOf(peer).directory !== undefined);
    this.run(10 * DELAY_MS);
    return peer;
  }
}
