import { CappedMap } from '../capped-map';
import type { ObjectId, PeerId } from '../ids';
import type { Key } from '../ring/keys';
import { ContentList } from './content-list';
import { MAX_OBJECTS } from './messages';

export interface Member {
  peer: PeerId;
  key: Key;
  serves: boolean;
  startedAtMs: number;
  heardAtMs: number;
  list: ContentList;
}

const MAX_EXPECTED_PER_OBJECT = 4;

/** A directory peer's complete view of its overlay. */
export class DirectoryIndex {
  readonly members = new Map<PeerId, Member>();
  /** Optimistic entries: members that asked for an object, and so will soon hold it. Oldest first. */
  readonly #expected = new CappedMap<ObjectId, { peer: PeerId; atMs: number }[]>(MAX_OBJECTS);

  add(member: Omit<Member, 'list'>): Member {
    const entry = { ...member, list: this.members.get(member.peer)?.list ?? new ContentList() };
    this.members.set(member.peer, entry);
    return entry;
  }

  remove(peer: PeerId): void {
    this.members.delete(peer);
  }

  update({ list }: Member, added: ObjectId[], removed: Iterable<ObjectId>): void {
    for (const object of removed) list.set(object, false);
    for (const object of added) list.set(object, true);
  }

  expect(object: ObjectId, peer: PeerId, atMs: number): void {
    const others = (this.#expected.get(object) ?? []).filter((entry) => entry.peer !== peer);
    this.#expected.set(object, [...others, { peer, atMs }].slice(-MAX_EXPECTED_PER_OBJECT));
  }

  holders(object: ObjectId): PeerId[] {
    const holders: PeerId[] = [];
    for (const { peer, list } of this.members.values()) if (list.objects.has(object)) holders.push(peer);
    return holders;
  }

  expectedHolders(object: ObjectId, sinceMs: number): PeerId[] {
    const entries = this.#expected.get(object) ?? [];
    return entries.filter(({ peer, atMs }) => atMs > sinceMs && this.members.has(peer)).map(({ peer }) => peer);
  }
}
