import { CappedMap } from '../../../capped-map';
import type { PeerId } from '../../../ids';
import type { Key } from '../../ring/keys';
import { type RingEntry, RoutingTable } from '../../ring/routing-table';
import { type Context, withAge, withTime } from '../context';
import type { Courier } from '../courier';
import type { Of } from '../messages';

/** A contact that nobody has heard from for this many stabilising periods is forgotten. */
const EXPIRY_PERIODS = 32;

export interface RingEvents {
  /** A rival has the better claim to our key. */
  outranked(rival: RingEntry): void;
  size(): number;
  lacksSummary(peer: PeerId): boolean;
}

/** A directory peer's part in Chord: it stabilises, fixes its fingers, and settles rival claims to its key. */
export class RingMember {
  readonly table: RoutingTable;
  readonly sinceMs: number;
  readonly #probedAtMs = new CappedMap<PeerId, number>(128);
  readonly #context: Context;
  readonly #courier: Courier;
  readonly #events: RingEvents;

  constructor(context: Context, courier: Courier, key: Key, events: RingEvents) {
    this.table = new RoutingTable({ peer: context.identity.id, key }, context.settings);
    this.sinceMs = Math.floor(context.nowMs);
    this.#context = context;
    this.#courier = courier;
    this.#events = events;
  }

  /** A new successor, predecessor or rival is probed at once, so that the ring closes without waiting a period. */
  learn(contacts: RingEntry[]): void {
    const { table } = this;
    const live = contacts.filter(({ peer, heardAtMs }) => !this.#courier.isStale(peer, heardAtMs));
    const before = [table.successor?.peer, table.predecessor?.peer];
    table.learn(live);
    const rival = live.find(({ peer, key }) => key === table.self.key && peer !== table.self.peer);
    for (const contact of [table.successor, table.predecessor, rival]) {
      if (contact && !before.includes(contact.peer)) this.probe(contact.peer);
    }
  }

  forget(peer: PeerId): void {
    const { table } = this;
    const wasSuccessor = table.successor?.peer === peer;
    table.forget((entry) => entry.peer === peer);
    if (wasSuccessor && table.successor) this.probe(table.successor.peer);
  }

  /** Chord's stabilise and fix_fingers: a probed node's table holds whoever fits its place better. */
  stabilise(): void {
    const { nowMs, settings } = this.#context;
    this.table.forget(({ heardAtMs }) => nowMs - heardAtMs > EXPIRY_PERIODS * settings.stabilisePeriodMs);
    const [successor, ...others] = this.table.entries;
    const probedAtMs = ({ peer }: RingEntry): number => this.#probedAtMs.get(peer) ?? Number.MIN_SAFE_INTEGER;
    const [finger] = others.sort((a, b) => probedAtMs(a) - probedAtMs(b) || a.heardAtMs - b.heardAtMs);
    for (const contact of [successor, finger]) if (contact) this.probe(contact.peer);
  }

  probe(peer: PeerId): void {
    const { nowMs, settings } = this.#context;
    const lastMs = this.#probedAtMs.get(peer);
    if (lastMs !== undefined && nowMs - lastMs < settings.stabilisePeriodMs / 2) return;
    this.#probedAtMs.set(peer, nowMs);
    this.#courier.ask(peer, this.describe(peer, true));
  }

  describe(to: PeerId, probe = false): Of<'ring'> {
    return {
      type: 'ring',
      probe,
      key: this.table.self.key,
      sinceMs: this.sinceMs,
      size: this.#events.size(),
      lacksSummary: this.#events.lacksSummary(to),
      entries: probe ? [] : this.table.entries.map((entry) => withAge(this.#context, entry)),
    };
  }

  /** Of two claims to one key the older wins, and then the lower id, so both sides reach the same verdict. */
  onRing(from: PeerId, { probe, key, sinceMs, entries }: Of<'ring'>): void {
    const { self } = this.table;
    const sender = { peer: from, key, heardAtMs: this.#context.nowMs };
    if (key === self.key && (sinceMs - this.sinceMs || (from < self.peer ? -1 : 1)) < 0) {
      this.#events.outranked(sender);
      return;
    }
    if (probe || key === self.key) this.#courier.send(from, this.describe(from));
    this.#probedAtMs.set(from, this.#context.nowMs);
    this.learn([sender, ...entries.map((entry) => withTime(this.#context, entry))]);
  }
}
