import type { Key } from '../../core/lookup/ring/keys';
import type { Dispatcher } from '../relay/dispatcher';
import type { Census } from '../rooms/census';
import type { Room } from '../rooms/room';

/** What the other servers last said of their visitors, kept in step with the rooms and the roster. */
export class OtherServers {
  readonly #servers = new Map<string, { heardAtMs: number; censuses: Census[] }>();
  readonly #rooms: Room[];
  readonly #dispatcher: Dispatcher;
  /** Their ring members that are in our roster. */
  #ring = new Map<string, Key>();

  constructor(rooms: Room[], dispatcher: Dispatcher) {
    this.#rooms = rooms;
    this.#dispatcher = dispatcher;
  }

  get count(): number {
    return this.#servers.size;
  }

  get censuses(): Census[] {
    return [...this.#servers.values()].flatMap(({ censuses }) => censuses);
  }

  has(server: string): boolean {
    return this.#servers.has(server);
  }

  hear(server: string, censuses: Census[], nowMs: number): void {
    this.#servers.set(server, { heardAtMs: nowMs, censuses });
    this.#apply();
  }

  forgetSilentSince(sinceMs: number): void {
    for (const [server, { heardAtMs }] of this.#servers) if (heardAtMs < sinceMs) this.#servers.delete(server);
    this.#apply();
  }

  #apply(): void {
    const { roster, connections } = this.#dispatcher;
    const ring = new Map<string, Key>();
    const { censuses } = this;
    for (const room of this.#rooms) {
      const ofSite = censuses.filter(({ site }) => site === room.url);
      room.mirrors.elsewhere = ofSite.flatMap(({ mirrors }) => mirrors);
      room.visitorsElsewhere = ofSite.reduce((sum, { online }) => sum + online, 0);
      // A peer that has moved here speaks for itself.
      for (const { peer, key } of ofSite.flatMap((census) => census.ring))
        if (!connections.has(peer)) ring.set(peer, key);
    }
    for (const peer of this.#ring.keys()) {
      if (!ring.has(peer) && connections.get(peer)?.ringKey === undefined) roster.remove(peer);
    }
    for (const [peer, key] of ring) {
      if (this.#ring.get(peer) !== key) roster.introduce(peer, { key, member: true, stuck: false });
    }
    this.#ring = ring;
  }
}
