import type { PeerId } from '../ids';
import type { Settings } from '../settings';
import { clockwise, KEY_BITS, type RingContact, siteOf } from './keys';

export interface RingEntry extends RingContact {
  /** When somebody last heard from it directly. */
  heardAtMs: number;
}

const PREDECESSORS = 2;
/** Rivals are both kept, so that each learns of the other from its neighbours. */
const RIVALS = 2;

/** What a Chord node knows: successors, predecessors and fingers, and for D-ring the nearest peers of its site. */
export class RoutingTable {
  readonly self: RingContact;
  /** Clockwise from this node; at one key, the most recently heard first. */
  entries: RingEntry[] = [];
  readonly #settings: Pick<Settings, 'successors' | 'neighbours'>;

  constructor(self: RingContact, settings: Pick<Settings, 'successors' | 'neighbours'>) {
    this.self = self;
    this.#settings = settings;
  }

  get successor(): RingEntry | undefined {
    return this.entries[0];
  }

  get predecessor(): RingEntry | undefined {
    const last = this.entries.at(-1);
    return this.entries.find((entry) => entry.key === last?.key);
  }

  /** What a local lookup chooses from. */
  get known(): RingContact[] {
    return [this.self, ...this.entries];
  }

  /** The directory peers of this site that are nearest on the ring, which wraps within the site. */
  get neighbours(): RingEntry[] {
    const site = this.entries.filter((entry) => siteOf(entry.key) === siteOf(this.self.key));
    const each = this.#settings.neighbours / 2;
    return site.filter((_, index) => index < each || index >= site.length - each);
  }

  /** Keeps those of the contacts that fill a place in the table better than what is there. */
  learn(contacts: RingEntry[]): void {
    const { peer, key } = this.self;
    const latest = new Map<PeerId, RingEntry>();
    for (const contact of [...this.entries, ...contacts]) {
      const known = latest.get(contact.peer);
      if (contact.peer !== peer && (!known || known.heardAtMs <= contact.heardAtMs)) latest.set(contact.peer, contact);
    }
    this.entries = [...latest.values()]
      .filter((entry) => entry.key !== key)
      .sort((a, b) => clockwise(key, a.key) - clockwise(key, b.key) || b.heardAtMs - a.heardAtMs);

    const keys = [...new Set(this.entries.map((entry) => entry.key))];
    const wanted = new Set([
      ...keys.slice(0, this.#settings.successors),
      ...keys.slice(-PREDECESSORS),
      ...this.neighbours.map((entry) => entry.key),
    ]);
    let bit = 0;
    for (const finger of keys) {
      for (; bit < KEY_BITS && 2 ** bit <= clockwise(key, finger); bit++) wanted.add(finger);
    }
    this.entries = this.entries.filter(
      (entry, index, all) => wanted.has(entry.key) && all[index - RIVALS]?.key !== entry.key,
    );
  }

  forget(gone: (entry: RingEntry) => boolean): void {
    this.entries = this.entries.filter((entry) => !gone(entry));
  }
}
