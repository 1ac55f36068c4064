import { CappedMap } from '../../../capped-map';
import type { ObjectId, PeerId } from '../../../ids';
import type { Key } from '../../ring/keys';
import { ContentList } from '../content/content-list';
import { MAX_OBJECTS } from '../messages';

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
  readonly holders = new Map<ObjectId, Set<Member>>();
  /** How often an object has got its first holder or lost its last. */
  changes = 0;

  /** A member that joins again keeps its list. */
  add(peer: PeerId, key: Key, serves: boolean, startedAtMs: number, heardAtMs: number): Member {
    const fields = { peer, key, serves, startedAtMs, heardAtMs };
    const member = Object.assign(this.members.get(peer) ?? { list: new ContentList() }, fields);
    this.members.set(peer, member);
    return member;
  }

  remove(peer: PeerId): void {
    const member = this.members.get(peer);
    if (member) this.update(member, [], member.list.objects);
    this.members.delete(peer);
  }

  update(member: Member, added: Iterable<ObjectId>, removed: Iterable<ObjectId>): void {
    for (const object of removed) this.#set(member, object, false);
    for (const object of added) this.#set(member, object, true);
  }

  expect(object: ObjectId, peer: PeerId, atMs: number): void {
    const others = (this.#expected.get(object) ?? []).filter((entry) => entry.peer !== peer);
    this.#expected.set(object, [...others, { peer, atMs }].slice(-MAX_EXPECTED_PER_OBJECT));
  }

  expectedHolders(object: ObjectId, sinceMs: number): PeerId[] {
    const entries = this.#expected.get(object) ?? [];
    return entries.filter(({ peer, atMs }) => atMs > sinceMs && this.members.has(peer)).map(({ peer }) => peer);
  }

  #set(member: Member, object: ObjectId, held: boolean): void {
    if (!member.list.set(object, held)) return;
    const holders = this.holders.get(object) ?? new Set();
    if (held) holders.add(member);
    else holders.delete(member);
    if (holders.size !== Number(held)) return;
    this.changes++;
    if (held) this.holders.set(object, holders);
    else this.holders.delete(object);
  }
}
