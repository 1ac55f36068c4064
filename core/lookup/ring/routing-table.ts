import type { PeerId } from '../../ids';
import type { Settings } from '../../protocol/settings';
import { clockwise, type RingContact, siteOf } from './keys';

export interface RingEntry extends RingContact {
  /** When somebody last heard from it directly. */
  heardAtMs: number;
}

const PREDECESSORS = 2;
/** Rivals are both kept, so that each learns of the other from its neighbours. */
const RIVALS = 2;

/** As many from the start of a clockwise list as from its end. */
const nearest = <T>(items: T[], count: number): T[] =>
  items.filter((_, index) => index < count / 2 || index >= items.length - count / 2);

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
    return nearest(site, this.#settings.neighbours);
  }

  /** Keeps those of the contacts that fill a place in the table better than what is there. */
  learn(contacts: RingEntry[]): void {
    const { peer, key } = this.self;
    const latest = new Map<PeerId, RingEntry>();
    for (const contact of this.entries.concat(contacts)) {
      const known = latest.get(contact.peer);
      if (contact.peer !== peer && (!known || known.heardAtMs <= contact.heardAtMs)) latest.set(contact.peer, contact);
    }
    const sorted = [...latest.values()]
      .sort((a, b) => clockwise(key, a.key) - clockwise(key, b.key) || b.heardAtMs - a.heardAtMs)
      .filter((entry, index, all) => entry.key !== key && entry.key !== all[index - RIVALS]?.key);
    const keys = [...new Set(sorted.map((entry) => entry.key))];
    const site = keys.filter((other) => siteOf(other) === siteOf(key));
    const kept = new Set(nearest(site, this.#settings.neighbours));
    let fingerDistance = 1;
    keys.forEach((other, index) => {
      const distance = clockwise(key, other);
      const adjacent = index < this.#settings.successors || index >= keys.length - PREDECESSORS;
      if (adjacent || distance >= fingerDistance) kept.add(other);
      while (fingerDistance <= distance) fingerDistance *= 2;
    });
    this.entries = sorted.filter((entry) => kept.has(entry.key));
  }

  forget(gone: (entry: RingEntry) => boolean): void {
    this.entries = this.entries.filter((entry) => !gone(entry));
  }
}
