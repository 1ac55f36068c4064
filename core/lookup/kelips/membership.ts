import { CappedMap } from '../../capped-map';
import type { PeerId } from '../../ids';
import { sample } from '../../random';
import { type Context, pathMs } from './context';
import { covers, groupAt, peerPosition, type Share } from './groups';
import { type Heartbeat, MAX_HEARTBEATS } from './messages';

export const MAX_VIEW = 48;
const MAX_RETAINED = 512;
/** A handshake takes about this many round trips. */
const DIAL_COST = 5;

export interface Member extends Share {
  peer: PeerId;
  heardAtMs: number;
  startedAtMs: number;
  /** Measured once there has been a link; until then, the length of the shortest path that news of it took. */
  rttMs: number;
}

/** The view of the peer's own affinity group, and a few contacts in each of the others. */
export class Membership {
  readonly #members = new Map<PeerId, Member>();
  #byGroup: Member[][] = [];
  readonly #expiredAtMs = new CappedMap<PeerId, number>(MAX_RETAINED);
  readonly #context: Context;

  constructor(context: Context) {
    this.#context = context;
  }

  get all(): Member[] {
    return [...this.#members.values()];
  }

  get view(): Member[] {
    return this.#groupOf(this.#context.share.position);
  }

  get contacts(): Member[] {
    const { view } = this;
    return this.#byGroup.flatMap((group) => (group === view ? [] : group));
  }

  /** `detourMs` is the round trip to whoever passed the heartbeat on. */
  hear({ peer, groups, uptimeMs, ageMs, rttMs }: Heartbeat, detourMs: number): void {
    const { id, nowMs, settings, links } = this.#context;
    if (!groups || ageMs > settings.heartbeatExpiryMs || peer === id) return;
    const heardAtMs = nowMs - ageMs;
    const startedAtMs = heardAtMs - uptimeMs;
    const known = this.#members.get(peer);
    const viaMs = pathMs(rttMs, detourMs);
    if (!known) {
      const position = peerPosition(peer);
      this.#admit({ peer, position, groups, heardAtMs, startedAtMs, rttMs: links.get(peer) ?? viaMs });
      return;
    }
    if (viaMs < known.rttMs || !detourMs) known.rttMs = links.get(peer) ?? viaMs;
    if (heardAtMs < known.heardAtMs) return;
    known.heardAtMs = heardAtMs;
    known.startedAtMs = startedAtMs;
    known.groups = groups;
  }

  has(peer: PeerId): boolean {
    return this.#members.has(peer);
  }

  /** Whether news of a peer is older than our giving it up. */
  isStale(peer: PeerId, heardAtMs: number): boolean {
    return heardAtMs < (this.#expiredAtMs.get(peer) ?? heardAtMs);
  }

  drop(peer: PeerId): void {
    const member = this.#members.get(peer);
    if (member) this.#remove(member);
    this.#expiredAtMs.set(peer, this.#context.nowMs);
  }

  expire(): void {
    const oldestMs = this.#context.nowMs - this.#context.settings.heartbeatExpiryMs;
    for (const { peer, heardAtMs } of this.#members.values()) if (heardAtMs < oldestMs) this.drop(peer);
  }

  /** Call it when the number of groups has changed. */
  regroup(): void {
    const { all } = this;
    this.#members.clear();
    this.#byGroup = [];
    for (const member of all) this.#admit(member);
  }

  /** The best member to ask about an object at this position. */
  contactFor(position: number, except: PeerId[] = []): PeerId | undefined {
    const able = (member: Member): boolean => covers(member, position) && !except.includes(member.peer);
    const cost = (member: Member): number =>
      this.#cost(member) * (this.#context.links.has(member.peer) ? 1 : DIAL_COST);
    const inGroup = this.#groupOf(position).filter(able);
    // A member that counts fewer groups than we do covers more than its own.
    return (inGroup.length ? inGroup : this.all.filter(able)).sort((a, b) => cost(a) - cost(b))[0]?.peer;
  }

  quietestContact(): PeerId | undefined {
    const { view } = this;
    let quietest: Member | undefined;
    for (const group of this.#byGroup) {
      if (!group || group === view) continue;
      for (const member of group) if (!quietest || member.heardAtMs < quietest.heardAtMs) quietest = member;
    }
    return quietest?.peer;
  }

  /** One round's heartbeats, of which the view gets at least half. */
  someHeartbeats(): Heartbeat[] {
    const { settings, random } = this.#context;
    const count = Math.min(MAX_HEARTBEATS, settings.heartbeatsPerRound);
    const { view } = this;
    const contacts = new Set<Member>();
    for (let draws = count >> 1; draws > 0; draws--) {
      const group = this.#byGroup[Math.floor(random() * this.#byGroup.length)];
      const member = group !== view && group?.[Math.floor(random() * group.length)];
      if (member) contacts.add(member);
    }
    return this.#heartbeatsOf([...contacts, ...sample(view, count - contacts.size, random)]);
  }

  /** What a newcomer needs: the latest word from each group, and more of ours. */
  firstHeartbeats(): Heartbeat[] {
    const latest = this.#byGroup.flatMap((group) => [...group].sort((a, b) => b.heardAtMs - a.heardAtMs).slice(0, 1));
    return [...this.#heartbeatsOf(latest), ...this.someHeartbeats()].slice(0, MAX_HEARTBEATS);
  }

  #heartbeatsOf(members: Member[]): Heartbeat[] {
    return members.map(({ peer, groups, heardAtMs, startedAtMs, rttMs }) => ({
      peer,
      groups,
      uptimeMs: heardAtMs - startedAtMs,
      ageMs: this.#context.nowMs - heardAtMs,
      rttMs,
    }));
  }

  /** A full group gives up its costliest member for a better one. */
  #admit(member: Member): void {
    const { nowMs, settings } = this.#context;
    const group = this.#groupOf(member.position);
    const isView = group === this.view;
    let worst: Member | undefined;
    if (group.length >= (isView ? MAX_VIEW : settings.contactsPerGroup)) {
      worst = group.reduce((a, b) => (this.#cost(b) > this.#cost(a) ? b : a));
      if (this.#cost(member) >= this.#cost(worst)) return;
    }
    if (this.isStale(member.peer, member.heardAtMs) || this.#context.isBlocked(member.peer)) return;
    // A contact that has failed once is passed over while there is another, so contacts settle on peers that stay.
    if (!isView && group.length && this.isStale(member.peer, nowMs - settings.retentionMs)) return;
    if (worst) this.#remove(worst);
    group.push(member);
    this.#members.set(member.peer, member);
  }

  #remove(member: Member): void {
    const group = this.#groupOf(member.position);
    group.splice(group.indexOf(member), 1);
    this.#members.delete(member.peer);
  }

  /** The round trip, made dearer for a newcomer and for one that has been silent: either is likelier to be gone. */
  #cost({ rttMs, heardAtMs, startedAtMs }: Member): number {
    const { nowMs, settings } = this.#context;
    const youth = settings.retentionMs / (heardAtMs - startedAtMs + settings.heartbeatPeriodMs);
    return (rttMs + 1) * (1 + youth + (nowMs - heardAtMs) / settings.heartbeatExpiryMs);
  }

  #groupOf(position: number): Member[] {
    const index = groupAt(position, this.#context.groups);
    this.#byGroup[index] ??= [];
    return this.#byGroup[index];
  }
}
