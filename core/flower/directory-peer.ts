import type { ObjectId, PeerId } from '../ids';
import { sample } from '../random';
import { baseKey, type Key, siteOf } from '../ring/keys';
import { ownerOf, responsibleFor } from '../ring/route';
import type { RingEntry } from '../ring/routing-table';
import type { ContentList } from './content-list';
import { type Context, setTimer, withAge } from './context';
import type { Courier } from './courier';
import { DirectoryIndex, type Member } from './directory-index';
import type { FlowerMessage, Of } from './messages';
import { NeighbourSummaries } from './neighbour-summaries';
import { QueryProcessor } from './query-processor';
import { RingMember } from './ring-member';
import type { View } from './view';

/** The directory role: it admits members, keeps their index, and splits, merges or hands over its overlay. */
export class DirectoryPeer {
  readonly key: Key;
  readonly ring: RingMember;
  readonly index = new DirectoryIndex();
  readonly queries: QueryProcessor;
  readonly #neighbours: NeighbourSummaries;
  readonly #context: Context;
  readonly #courier: Courier;
  readonly #stepDown: (next: RingEntry) => void;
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
    const self = { peer: identity.id, key, serves: true, startedAtMs: nowMs, heardAtMs: nowMs, list };
    this.index.members.set(identity.id, self);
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
        this.#checkSkipped(message.skip);
        this.queries.onQuery(from, message);
        break;
      case 'ring':
        this.#onRing(from, message);
        break;
      case 'summary':
        if (siteOf(message.key) !== siteOf(this.key)) break;
        this.#neighbours.received.set(from, message.summary);
        this.ring.learn([{ peer: from, key: message.key, heardAtMs: this.#context.nowMs }]);
        break;
    }
  }

  onEntry({ peer, key, serves, uptimeMs, objects }: Of<'entry'>): void {
    const { nowMs } = this.#context;
    if (this.index.members.has(peer) || !this.#hasRoom()) return;
    const member = this.index.add({ peer, key, serves, startedAtMs: nowMs - uptimeMs, heardAtMs: nowMs });
    this.index.update(member, objects, []);
  }

  /** The peer failed, or is no directory peer any more. */
  forgetNeighbour(peer: PeerId): void {
    this.ring.forget(peer);
    this.#neighbours.forget(peer);
    this.queries.onFailed(peer);
  }

  /** Algorithm 6's active side, and the ring's upkeep. */
  tick(): void {
    const { nowMs, settings } = this.#context;
    for (const { peer, heardAtMs } of this.members) {
      if (nowMs - heardAtMs > settings.memberExpiryMs) this.index.remove(peer);
    }
    this.ring.stabilise();
    this.spreadSummary();
  }

  /** A new neighbour, or a small overlay's first files, should not wait a whole period. */
  spreadSoon(): void {
    if (!this.#spreadPending) setTimer(this.#context, 'spread', this.#context.settings.stabilisePeriodMs / 8);
    this.#spreadPending = true;
  }

  spreadSummary(): void {
    this.#spreadPending = false;
    if (!this.ring.table.neighbours.length) return;
    const objects = new Set<ObjectId>();
    for (const { list } of this.index.members.values()) for (const object of list.objects) objects.add(object);
    this.#neighbours.spread(this.ring.table, objects);
  }

  /** Section 5.2: the heir gets the index and the routing table. Returns the heir, if there is one. */
  handOver(): RingEntry | undefined {
    return this.#appoint(this.key, this.members);
  }

  #onJoin(from: PeerId, { key, serves, uptimeMs, checksum }: Of<'join'>): void {
    const { nowMs, settings, random } = this.#context;
    const member = { peer: from, key, serves, startedAtMs: nowMs - uptimeMs, heardAtMs: nowMs };
    this.forgetNeighbour(from);
    if (!this.#owns(member) || !(this.index.members.has(from) || this.#hasRoom())) {
      this.#turnAway(from);
      return;
    }
    const others = [...this.index.members.values()].filter((other) => other.serves && other.peer !== from);
    const seeds = sample(others, settings.gossipLength, random).map(({ peer, heardAtMs, list }) => ({
      peer,
      ageMs: peer === this.ring.table.self.peer ? 0 : nowMs - heardAtMs,
      summary: list.summary(settings),
    }));
    this.#admit(this.index.add(member), checksum, seeds);
    if (this.index.members.size > settings.maxOverlaySize) this.#split();
  }

  #onPush(from: PeerId, { whole, added, removed, checksum }: Of<'push'>): void {
    const member = this.index.members.get(from);
    if (!member || !this.#owns(member)) {
      this.#turnAway(from);
      return;
    }
    member.heardAtMs = this.#context.nowMs;
    this.index.update(member, added, whole ? [...member.list.objects] : removed);
    // Asking again for a whole list that does not match itself would never end.
    this.#admit(member, whole ? member.list.checksum : checksum, []);
    if (added.length) this.spreadSoon();
  }

  #onRing(from: PeerId, message: Of<'ring'>): void {
    const { nowMs, settings } = this.#context;
    this.index.remove(from);
    if (message.lacksSummary && this.#neighbours.sent.delete(from)) this.spreadSoon();
    if (!this.#neighbours.sent.has(from) && siteOf(message.key) === siteOf(this.key)) this.spreadSoon();
    const joinsUs = ownerOf(this.ring.table.entries, this.key)?.peer === from && message.key < this.key;
    // Two overlays that together would be under half full become one again.
    if (joinsUs && message.size + this.index.members.size < settings.maxOverlaySize / 2) {
      this.#stepDown({ peer: from, key: message.key, heardAtMs: nowMs });
    } else this.ring.onRing(from, message);
  }

  /** Section 5.1: a holder that failed an asker is checked, and leaves the index if it has gone. */
  #checkSkipped(skipped: PeerId[]): void {
    const { linked } = this.#courier;
    for (const member of this.members) {
      if (skipped.includes(member.peer) && !linked.has(member.peer)) this.#admit(member, member.list.checksum, []);
    }
  }

  #admit({ peer, list }: Member, checksum: number, seeds: Of<'admit'>['seeds']): void {
    const heir = this.#fittest(this.members)?.peer;
    this.#courier.send(peer, { type: 'admit', key: this.key, heir, resend: checksum !== list.checksum, seeds });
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

  /** The longer a visitor has stayed, the longer they are likely to stay. */
  #fittest(members: Member[]): Member | undefined {
    const fit = members.filter(({ serves }) => serves);
    return fit.sort((a, b) => a.startedAtMs - b.startedAtMs)[0];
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
    const heir = this.#fittest(members);
    if (!heir) return undefined;
    const { entries, self } = this.ring.table;
    const known = key === this.key ? entries : [{ ...self, heardAtMs: nowMs }, ...entries];
    this.#courier.send(heir.peer, {
      type: 'appoint',
      key,
      entries: known.map((entry) => withAge(this.#context, entry)),
    });
    for (const { list, startedAtMs, ...member } of members) {
      const entry = { ...member, uptimeMs: nowMs - startedAtMs, objects: [...list.objects] };
      if (member.peer !== heir.peer) this.#courier.send(heir.peer, { type: 'entry', ...entry });
    }
    return { peer: heir.peer, key, heardAtMs: nowMs };
  }
}
