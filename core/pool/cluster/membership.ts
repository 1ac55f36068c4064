import type { PeerId } from '../../ids';
import type { ClusterContext } from './context';
import { MAX_NEAR, type Of } from './messages';
import type { RoundTrips } from './round-trips';
import { CLUSTER_MODELS } from './settings';

const FIRST_PAUSE_MS = 500;
const MAX_PAUSE_MS = 300_000;

export interface Member {
  peer: PeerId;
  capacityBytes: number;
  roomBytes: number;
  near: Of<'status'>['near'];
  heardAtMs: number;
}

export type OwnStatus = Pick<Of<'status'>, 'capacityBytes' | 'roomBytes' | 'checksum'>;

/**
 * The paper's section III-B, with no administrator. Every mirror starts as the founder of a cluster of one, and a
 * founder invites the mirror that is nearest to its members on average. A mirror only ever moves to a cluster at least
 * as large as its own, so the moves end.
 */
export class Membership {
  #listed: PeerId[];
  #heard = new Map<PeerId, Member>();
  /** When the founder took that place, in our eyes. It gets a full silence from then. */
  #foundedAtMs = 0;
  #invited: { peer: PeerId; untilMs: number } | undefined;
  #closed = false;
  readonly #refusals = new Map<PeerId, { count: number; untilMs: number }>();
  readonly #context: ClusterContext;
  readonly #roundTrips: RoundTrips;
  readonly #ownStatus: () => OwnStatus;

  constructor(context: ClusterContext, roundTrips: RoundTrips, ownStatus: () => OwnStatus) {
    this.#context = context;
    this.#roundTrips = roundTrips;
    this.#ownStatus = ownStatus;
    this.#listed = [context.id];
  }

  /** The other members that speak for themselves. A founder's word alone makes nobody one. */
  get others(): Member[] {
    const others = [];
    for (const peer of this.#listed) {
      const member = this.#heard.get(peer);
      if (member) others.push(member);
    }
    return others;
  }

  get #founder(): PeerId {
    return this.#listed[0] as PeerId;
  }

  member(peer: PeerId): Member | undefined {
    return this.#listed.includes(peer) ? this.#heard.get(peer) : undefined;
  }

  /** Drops those that have been silent, or that the server no longer lists. */
  expire(): void {
    const { id, nowMs, settings } = this.#context;
    const silentSinceMs = nowMs - settings.silenceMs;
    for (const peer of this.#refusals.keys()) if (!this.#roundTrips.knows(peer)) this.#refusals.delete(peer);
    for (const peer of new Set([...this.#listed, ...this.#heard.keys()])) {
      const heardAtMs = this.#heard.get(peer)?.heardAtMs ?? this.#foundedAtMs;
      if (peer === id || (this.#roundTrips.knows(peer) && heardAtMs >= silentSinceMs)) continue;
      if (this.#heard.has(peer)) this.#roundTrips.forget(peer);
      this.onPart(peer);
    }
  }

  sendStatus(): void {
    const { id, settings } = this.#context;
    const status = { type: 'status', members: this.#listed, ...this.#ownStatus() } as const;
    for (const peer of this.#listed) {
      if (peer === id || !this.#roundTrips.knows(peer)) continue;
      const near = peer === this.#founder ? this.#roundTrips.ranked(settings.thresholdMs).slice(0, MAX_NEAR) : [];
      this.#context.send(peer, { ...status, near });
    }
  }

  /** A founder with a free place invites one mirror at a time. */
  grow(): void {
    const { id, nowMs, settings } = this.#context;
    if (this.#invited && nowMs >= this.#invited.untilMs) this.onDecline(this.#invited.peer);
    const hasPlace = this.#founder === id && this.#listed.length < settings.maxMembers;
    if (this.#closed || this.#invited || !hasPlace || !this.#roundTrips.settled) return;
    const peer = this.#nearestOutsider();
    if (!peer) return;
    this.#invited = { peer, untilMs: nowMs + settings.replyTimeoutMs };
    this.#context.send(peer, { type: 'invite', members: this.#listed, zones: CLUSTER_MODELS[settings.model].zones });
  }

  onInvite(from: PeerId, { members, zones }: Of<'invite'>): void {
    const { id, settings } = this.#context;
    // Our founder invites us again if it has dropped us, or if our acceptance was lost.
    const gain = from === this.#founder ? 1 : members.length - this.#listed.length;
    const accepts =
      !this.#closed &&
      (gain > 0 || (gain === 0 && from < this.#founder)) &&
      zones === CLUSTER_MODELS[settings.model].zones &&
      this.#isList([...members, id], from) &&
      members.every((peer) => this.#roundTrips.isNear(peer));
    if (accepts) this.#moveTo([...members, id]);
    else this.#context.send(from, { type: 'decline' });
  }

  onDecline(from: PeerId): void {
    if (this.#invited?.peer !== from) return;
    const count = this.#refusals.get(from)?.count ?? 0;
    const untilMs = this.#context.nowMs + Math.min(MAX_PAUSE_MS, FIRST_PAUSE_MS * 2 ** count);
    this.#refusals.set(from, { count: count + 1, untilMs });
    this.#invited = undefined;
  }

  /** It is measuring again, so what made it decline may have changed. */
  forgetRefusals(peer: PeerId): void {
    this.#refusals.delete(peer);
  }

  onStatus(from: PeerId, { members, capacityBytes, roomBytes, near }: Of<'status'>): void {
    const { id, nowMs } = this.#context;
    // While a cluster changes founder its members differ for a moment. If that lasts, it counts as silence.
    if (members[0] !== this.#founder || !this.#isList(members, this.#founder)) return;
    const joins = this.#invited?.peer === from;
    if (this.#founder === id && !joins && !this.#listed.includes(from)) return;
    this.#heard.set(from, { peer: from, capacityBytes, roomBytes, near, heardAtMs: nowMs });
    if (joins) {
      this.#invited = undefined;
      this.#refusals.delete(from);
      this.#list([...this.#listed, from]);
      this.grow();
    } else if (from === this.#founder && members.join() !== this.#listed.join()) this.#list(members);
  }

  /** Only the founder's list counts, so a member takes nobody off its own but the founder. The next in line follows. */
  onPart(from: PeerId): void {
    const { id, nowMs } = this.#context;
    this.#heard.delete(from);
    if (from === this.#founder || (id === this.#founder && this.#listed.includes(from))) {
      if (from === this.#founder) this.#foundedAtMs = nowMs;
      this.#list(this.#listed.filter((peer) => peer !== from));
    }
  }

  /** Leaves the cluster, and joins no other. */
  close(): void {
    this.#closed = true;
    this.#moveTo([this.#context.id]);
  }

  #isList(members: PeerId[], founder: PeerId): boolean {
    const { id, settings } = this.#context;
    const fits = members.length <= settings.maxMembers && new Set(members).size === members.length;
    return fits && members[0] === founder && members.includes(id);
  }

  #moveTo(members: PeerId[]): void {
    for (const { peer } of this.others) if (!members.includes(peer)) this.#context.send(peer, { type: 'part' });
    this.#heard = new Map();
    this.#invited = undefined;
    this.#foundedAtMs = this.#context.nowMs;
    this.#list(members);
  }

  #list(members: PeerId[]): void {
    this.#listed = members;
    this.sendStatus();
  }

  /** It must be within the threshold of every member, which also shows that each can link to it. */
  #nearestOutsider(): PeerId | undefined {
    const { nowMs, settings } = this.#context;
    const { others } = this;
    let best = { peer: undefined as PeerId | undefined, totalMs: Infinity };
    for (const { peer, rttMs } of this.#roundTrips.ranked(settings.thresholdMs)) {
      if (this.#listed.includes(peer) || nowMs < (this.#refusals.get(peer)?.untilMs ?? nowMs)) continue;
      let totalMs = rttMs;
      for (const { near } of others) totalMs += near.find((each) => each.peer === peer)?.rttMs ?? Infinity;
      if (totalMs < best.totalMs) best = { peer, totalMs };
    }
    return best.peer;
  }
}
