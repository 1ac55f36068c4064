import type { PeerId } from '../ids';
import { type Random, sample } from '../random';
import type { BootstrapRequest, Contacts } from './lookup';
import { type Key, makeKey, type RingContact, siteOf } from './ring/keys';

const PRECEDING_CONTACTS = 2;
const RELAYS = 3;
const RECENT_PEERS = 16;

/** All that the server knows of the overlay: who says that they are on the ring, and who joined lately. */
export class Roster {
  /** Sorted by key. */
  readonly #ring: RingContact[] = [];
  readonly #keys = new Map<PeerId, Key>();
  readonly #recentBySite = new Map<number, Set<PeerId>>();
  readonly #random: Random;

  constructor(random: Random) {
    this.#random = random;
  }

  /** Gives the ring members around the key, the likeliest first, and one from anywhere so that split rings meet. */
  introduce(peer: PeerId, { key, member, stuck, census }: BootstrapRequest): Contacts {
    this.remove(peer);
    const startOf = (site: number): number => this.#indexAfter(makeKey(site, 0) - 1);
    const first = census ? startOf(siteOf(key)) : 0;
    const size = (census ? startOf(siteOf(key) + 1) : this.#ring.length) - first;
    const after = this.#indexAfter(key);
    const places = Array.from({ length: PRECEDING_CONTACTS }, (_, i) => after - first - 1 - i);
    places.push(after - first, Math.floor(this.#random() * size));
    const at = (place: number): RingContact | undefined => this.#ring[first + (((place % size) + size) % size)];
    const ring = [...new Set(places.flatMap((place) => at(place) ?? []))];
    if (member) {
      this.#ring.splice(after, 0, { peer, key });
      this.#keys.set(peer, key);
    }
    const recent = this.#recentBySite.get(siteOf(key)) ?? new Set();
    const relays = stuck ? sample(recent, RELAYS, this.#random) : [];
    this.#recentBySite.set(siteOf(key), recent.add(peer));
    for (const oldest of recent) if (recent.size > RECENT_PEERS) recent.delete(oldest);
    return { ring, relays, ...(census && { siteMembers: size + Number(member) }) };
  }

  remove(peer: PeerId): void {
    for (const recent of this.#recentBySite.values()) recent.delete(peer);
    const key = this.#keys.get(peer);
    if (key === undefined) return;
    this.#keys.delete(peer);
    let index = this.#indexAfter(key) - 1;
    while (this.#ring[index]?.peer !== peer) index--;
    this.#ring.splice(index, 1);
  }

  #indexAfter(key: Key): number {
    let low = 0;
    let high = this.#ring.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#ring[middle] as RingContact).key <= key) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
