import type { PeerId } from '../../ids';
import { baseKey, type Key, siteOf } from '../ring/keys';
import { closestPreceding, ownerOf, responsibleFor } from '../ring/route';
import type { RingEntry } from '../ring/routing-table';
import { type Context, setTimer } from './context';
import type { Courier } from './courier';

const MAX_HOPS = 48;
const MAX_CANDIDATES = 256;
const STANDBY_RETRY_MS = 700;

export interface JoinerEvents {
  /** Sends `join`. */
  sendJoin(peer: PeerId): void;
  bootstrap(stuck: boolean): void;
  /** No directory peer is there to join. `key` is the place that is free. */
  vacant(key: Key, ring: RingEntry[]): void;
}

/** One iterative Chord lookup for a peer's own key, which ends when a directory peer admits it or none is there. */
export class Joiner {
  /** The lookup has ended with nobody to join, and this peer cannot take the role itself. */
  inVain = false;
  /** The peer whose answer is awaited. */
  asking: PeerId | undefined;
  readonly #key: Key;
  readonly #candidates = new Map<PeerId, RingEntry>();
  readonly #answered = new Set<PeerId>();
  readonly #failed = new Set<PeerId>();
  readonly #context: Context;
  readonly #courier: Courier;
  readonly #events: JoinerEvents;
  /** Said to be taking over. It gets time to notice that, since it may not have missed its keepalive yet. */
  readonly #standby: { peer: PeerId | undefined; untilMs: number };
  #hops = 0;
  #bootstraps = 0;

  constructor(context: Context, courier: Courier, key: Key, events: JoinerEvents, standby?: PeerId) {
    this.#context = context;
    this.#courier = courier;
    this.#key = key;
    this.#events = events;
    this.#standby = { peer: standby, untilMs: context.nowMs + context.settings.replyTimeoutMs };
  }

  get contacts(): PeerId[] {
    return [...this.#candidates.keys()].filter((peer) => !this.#failed.has(peer));
  }

  /** Whom a query may go to meanwhile: the directory peer that is being asked, and another in case no link to it opens. */
  get directories(): PeerId[] {
    const ofSite = this.contacts.filter(
      (peer) => siteOf((this.#candidates.get(peer) as RingEntry).key) === siteOf(this.#key),
    );
    const other = ofSite.find((peer) => peer !== this.asking);
    return ofSite.filter((peer) => peer === this.asking || peer === other);
  }

  add(contacts: RingEntry[]): void {
    for (const contact of contacts) {
      const { peer, heardAtMs } = contact;
      if (peer === this.#context.identity.id || this.#candidates.size >= MAX_CANDIDATES) continue;
      if (!this.#courier.isStale(peer, heardAtMs)) this.#candidates.set(peer, contact);
    }
    this.step();
  }

  /** A peer answered, but did not admit us. `entries` begins with the peer itself if it is on the ring. */
  onRefused(from: PeerId, entries: RingEntry[]): void {
    if (from !== this.asking) return;
    this.asking = undefined;
    const onRing = entries[0]?.peer === from;
    const news = entries.some(({ peer, heardAtMs }) => !this.#courier.isStale(peer, heardAtMs));
    if (from === this.#standby.peer && !news && this.#context.nowMs < this.#standby.untilMs) {
      setTimer(this.#context, 'join-step', STANDBY_RETRY_MS);
      return;
    }
    (onRing ? this.#answered : this.#failed).add(from);
    this.add(entries);
  }

  onFailed(peer: PeerId): void {
    this.#failed.add(peer);
    if (peer !== this.asking) return;
    this.asking = undefined;
    this.step();
  }

  step(): void {
    if (this.asking || this.#hops >= MAX_HOPS) return;
    const key = this.#key;
    const live = [...this.#candidates.values()]
      .filter(({ peer }) => !this.#failed.has(peer))
      .sort((a, b) => b.heardAtMs - a.heardAtMs);
    const { serves } = this.#context.identity;
    const next = [
      this.#standby.peer,
      closestPreceding(live, key)?.peer,
      !serves && responsibleFor(live, key)?.peer,
    ].find((peer) => peer && !this.#answered.has(peer) && !this.#failed.has(peer));
    if (next) {
      this.asking = next;
      this.#hops++;
      this.#events.sendJoin(next);
      return;
    }
    // A directory peer that we cannot link to is still there: get relays, and try it again through them.
    const blocked = [...this.#failed].filter((peer) => this.#courier.isBlocked(peer));
    if (this.#bootstraps < (blocked.length ? 2 : Number(!live.length))) {
      this.#bootstraps++;
      for (const peer of blocked) {
        this.#failed.delete(peer);
        this.#candidates.delete(peer);
      }
      this.#events.bootstrap(blocked.length > 0);
    } else {
      this.inVain = true;
      this.#events.vacant(ownerOf(live, key) ? key : baseKey(key), live);
    }
  }
}
