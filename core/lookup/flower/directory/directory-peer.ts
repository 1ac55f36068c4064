import type { ObjectId, PeerId } from '../../../ids';
import { sample } from '../../../random';
import { baseKey, type Key, siteOf } from '../../ring/keys';
import { least, ownerOf, responsibleFor } from '../../ring/route';
import type { RingEntry } from '../../ring/routing-table';
import type { ContentList } from '../content/content-list';
import type { View } from '../content/view';
import { ageOf, type Context, setTimer, withAge } from '../context';
import type { Courier } from '../courier';
import type { FlowerMessage, Of } from '../messages';
import { DirectoryIndex, type Member } from './directory-index';
import { NeighbourSummaries } from './neighbour-summaries';
import { QueryProcessor } from './query-processor';
import { RingMember } from './ring-member';

/** The directory role: it admits members, keeps their index, and splits, merges or hands over its overlay. */
export class DirectoryPeer {
  readonly key: Key;
  readonly ring: RingMember;
  readonly index = new DirectoryIndex();
  readonly queries: QueryProcessor;
  readonly #self: Member;
  readonly #neighbours: NeighbourSummaries;
  readonly #context: Context;
  readonly #courier: Courier;
  readonly #stepDown: (next: RingEntry) => void;
  #standby: PeerId | undefined;
  #spreadPending = false;

  constructor(
    context: Context,
    courier: Courier,
    view: View,
    list: ContentList,
    key: Key,
    stepDown: (next: RingEntry) => void,
  ) {
    this.key = key;
    this.#context = context;
    this.#courier = courier;
    this.#stepDown = stepDown;
    this.#neighbours = new NeighbourSummaries(context, courier);
    this.queries = new QueryProcessor(context, courier, this.index, this.#neighbours, view);
    this.ring = new RingMember(context, courier, key, {
      outranked: stepDown,
      size: () => this.index.members.size,
      lacksSummary: (peer) => !this.#neighbours.received.has(peer),
    });
    const { identity, nowMs } = context;
    this.#self = this.index.add(identity.id, key, true, nowMs, nowMs);
    this.index.update(this.#self, list.objects, []);
    setTimer(context, 'stabilise', context.settings.stabilisePeriodMs);
  }

  /** Everyone but the directory peer itself. */
  get members(): Member[] {
    return [...this.index.members.values()].slice(1);
  }

  onMessage(from: PeerId, message: FlowerMessage): void {
    switch (message.type) {
      case 'join':
        this.#onJoin(from, message);
        break;
      case 'push':
        this.#onPush(from, message);
        break;
      case 'query':
        this.queries.onQuery(from, message);
        break;
      case 'ring':
        this.#onRing(from, message);
        break;
      case 'summary':
        if (siteOf(message.key) !== siteOf(this.key)) break;
        this.#neighbours.received.set(from, message.summary);
        if (!this.#neighbours.sent.has(from)) this.#spreadSoon();
        this.ring.learn([{ peer: from, key: message.key, heardAtMs: this.#context.nowMs }]);
        break;
    }
  }

  onChanged(object: ObjectId, held: boolean): void {
    this.index.update(this.#self, held ? [object] : [], [object]);
    this.#spreadSoon();
  }

  onEntry({ peer, key, serves, uptimeMs, objects }: Of<'entry'>): void {
    const { nowMs } = this.#context;
    if (this.index.members.has(peer) || !this.#hasRoom()) return;
    const member = this.index.add(peer, key, serves, nowMs - uptimeMs, nowMs);
    this.index.update(member, objects, []);
  }

  /** The peer failed, or is no directory peer any more. */
  forgetNeighbour(peer: PeerId): void {
    this.ring.forget(peer);
    this.#neighbours.forget(peer);
    this.queries.onFailed(peer);
  }

  onTimer(name: string): void {
    if (name === 'stabilise') this.#tick();
    else if (name === 'spread') this.#spread(this.#context.settings.pushThreshold);
  }

  /** Algorithm 6's active side, and the ring's upkeep. */
  #tick(): void {
    const { nowMs, settings } = this.#context;
    setTimer(this.#context, 'stabilise', settings.stabilisePeriodMs);
    for (const { peer, heardAtMs } of this.members) {
      if (nowMs - heardAtMs > settings.memberExpiryMs) this.index.remove(peer);
    }
    this.#standby = undefined;
    this.ring.stabilise();
    this.#spread(0);
  }

  #spread(threshold: number): void {
    this.#spreadPending = false;
    this.#neighbours.spread(this.ring.table, this.index, threshold);
  }

  /** Section 5.2: the standby gets the index and the routing table. Returns the standby, if there is one. */
  handOver(): RingEntry | undefined {
    return this.#appoint(this.key, this.members);
  }

  /** A new neighbour, or a small overlay's first files, should not wait a whole period. */
  #spreadSoon(): void {
    if (!this.#spreadPending) setTimer(this.#context, 'spread', this.#context.settings.stabilisePeriodMs / 8);
    this.#spreadPending = true;
  }

  #onJoin(from: PeerId, { key, serves, uptimeMs, checksum }: Of<'join'>): void {
    const { nowMs, settings, random } = this.#context;
    this.forgetNeighbour(from);
    if (!this.#owns({ key, serves }) || !(this.index.members.has(from) || this.#hasRoom())) {
      this.#turnAway(from);
      return;
    }
    const others = [...this.index.members.values()].filter((other) => other.serves && other.peer !== from);
    const seeds = sample(others, settings.gossipLength, random).map(({ peer, heardAtMs, list }) => ({
      peer,
      ageMs: peer === this.ring.table.self.peer ? 0 : nowMs - heardAtMs,
      summary: list.summary(settings),
    }));
    this.#admit(this.index.add(from, key, serves, nowMs - uptimeMs, nowMs), checksum, seeds);
    if (this.index.members.size > settings.maxOverlaySize) this.#split();
  }

  #onPush(from: PeerId, { whole, added, removed, checksum }: Of<'push'>): void {
    const member = this.index.members.get(from);
    if (!member || !this.#owns(member)) {
      this.#turnAway(from);
      return;
    }
    member.heardAtMs = this.#context.nowMs;
    this.index.update(member, added, whole ? member.list.objects : removed);
    // Asking again for a whole list that does not match itself would never end.
    this.#admit(member, whole ? member.list.checksum : checksum, []);
    if (added.length) this.#spreadSoon();
  }

  #onRing(from: PeerId, message: Of<'ring'>): void {
    const { nowMs, settings } = this.#context;
    this.index.remove(from);
    if (message.lacksSummary) this.#neighbours.sent.delete(from);
    if (!this.#neighbours.sent.has(from) && siteOf(message.key) === siteOf(this.key)) this.#spreadSoon();
    const joinsUs = ownerOf(this.ring.table.entries, this.key)?.peer === from && message.key < this.key;
    // Two overlays that together would be under half full become one again.
    if (joinsUs && message.size + this.index.members.size < settings.maxOverlaySize / 2) {
      this.#stepDown({ peer: from, key: message.key, heardAtMs: nowMs });
    } else this.ring.onRing(from, message);
  }

  #admit({ peer, list }: Member, checksum: number, seeds: Of<'admit'>['seeds']): void {
    if (!this.#standby || !this.index.members.has(this.#standby)) this.#standby = this.#fittest(this.members)?.peer;
    const standby = this.#standby;
    this.#courier.send(peer, { type: 'admit', key: this.key, standby, resend: checksum !== list.checksum, seeds });
  }

  #turnAway(peer: PeerId): void {
    this.index.remove(peer);
    this.#courier.send(peer, this.ring.describe(peer));
  }

  /** A peer that could be a directory peer fills its locality's vacancy itself; any other is taken in as a guest. */
  #owns({ key, serves }: Pick<Member, 'key' | 'serves'>): boolean {
    const { known, self } = this.ring.table;
    return (serves ? ownerOf : responsibleFor)(known, key) === self;
  }

  /** Past the size at which it splits, for an overlay that has nobody to split off. */
  #hasRoom(): boolean {
    return this.index.members.size < 2 * this.#context.settings.maxOverlaySize;
  }

  /** The longer a visitor has stayed, the longer they are likely to stay. One behind a relay comes last. */
  #fittest(members: Member[]): Member | undefined {
    const rank = ({ peer, startedAtMs }: Member): number => startedAtMs + (this.#courier.isRelayed(peer) ? 2 ** 50 : 0);
    return least(
      members.filter(({ serves }) => serves),
      rank,
    );
  }

  /** Section 5.3: the members in the upper half of the scale-up bits become an overlay of their own. */
  #split(): void {
    const local = this.members.filter(({ key }) => key > this.key && baseKey(key) === baseKey(this.key));
    const upper = local.sort((a, b) => a.key - b.key).slice(local.length >> 1);
    const directory = upper[0] && this.#appoint(upper[0].key, upper);
    if (!directory) return;
    this.ring.table.learn([directory]);
    this.index.remove(directory.peer);
    for (const { peer } of upper) if (peer !== directory.peer) this.#turnAway(peer);
  }

  #appoint(key: Key, members: Member[]): RingEntry | undefined {
    const { nowMs } = this.#context;
    const standby = this.#fittest(members);
    if (!standby) return undefined;
    const { entries, self } = this.ring.table;
    const known = key === this.key ? entries : [{ ...self, heardAtMs: nowMs }, ...entries];
    this.#courier.send(standby.peer, {
      type: 'appoint',
      key,
      entries: known.map((entry) => withAge(this.#context, entry)),
    });
    for (const { peer, key, serves, startedAtMs, list } of members) {
      const entry = { peer, key, serves, uptimeMs: ageOf(this.#context, startedAtMs), objects: [...list.objects] };
      if (peer !== standby.peer) this.#courier.send(standby.peer, { type: 'entry', ...entry });
    }
    return { peer: standby.peer, key, heardAtMs: nowMs };
  }
}
