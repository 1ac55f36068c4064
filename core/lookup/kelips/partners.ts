import type { PeerId } from '../../ids';
import type { Context } from './context';
import { covers, objectPosition, overlap, peerPosition, type Share } from './groups';
import type { Member, Membership } from './membership';
import { HEADER_BYTES, HEARTBEAT_BYTES, type Heartbeat, type Listing, listingBytes, MAX_LISTINGS } from './messages';
import { listingOf, type News } from './news';

export const MAX_PARTNERS = 10;
/** For each partner: new listings, and old ones. */
const MAX_QUEUED = 1_024;
/** A partner that misses this many rounds has gone, or has swapped us for another. */
const SILENT_ROUNDS = 3;

export interface Partner extends Share {
  peer: PeerId;
  /** This side chose the other, and so it is the one to dial. */
  chosen: boolean;
  answered: boolean;
  heardAtMs: number;
  /** We have yet to get its old entries. */
  wantsTables: boolean;
  news: News[];
  /** Old entries, which go when there is no news. */
  backlog: News[];
  /** Sent in this round or the last. A click may have lost them. */
  sent: [News[], News[]];
}

/** The few links that gossip runs over, and what waits to go on each. */
export class Partners {
  readonly all = new Map<PeerId, Partner>();
  readonly #context: Context;
  readonly #membership: Membership;

  constructor(context: Context, membership: Membership) {
    this.#context = context;
    this.#membership = membership;
  }

  /** Those that can be asked without a handshake. */
  get linked(): Partner[] {
    return [...this.all.values()].filter(({ peer, answered }) => answered && this.#context.links.has(peer));
  }

  /** Undefined if there is no room. */
  add(peer: PeerId, groups: number, chosen: boolean): Partner | undefined {
    // Peers that keep no tables get at most half the places, so that they cannot cut us off from our group.
    const guests = [...this.all.values()].filter((partner) => !partner.groups).length;
    if (!chosen && (this.all.size >= MAX_PARTNERS || (!groups && 2 * guests >= MAX_PARTNERS))) return undefined;
    const partner: Partner = {
      peer,
      position: peerPosition(peer),
      groups,
      chosen,
      answered: false,
      heardAtMs: this.#context.nowMs,
      wantsTables: false,
      news: [],
      backlog: [],
      sent: [[], []],
    };
    this.all.set(peer, partner);
    return partner;
  }

  /** The member that should be the next partner, if one is wanted. Spatial gossip: near ones are likelier. */
  choose(): Member | undefined {
    const { share, settings, random } = this.#context;
    const partners = [...this.all.values()];
    const useful = partners.filter((partner) => (share.groups ? overlap(share, partner) : partner.groups));
    const wanted = share.groups ? settings.partners : Math.min(2, settings.partners);
    if (partners.length >= MAX_PARTNERS || (useful.length >= wanted && useful.some(({ chosen }) => chosen)))
      return undefined;
    const isFree = ({ peer }: Member): boolean => !this.all.has(peer);
    let free = this.#membership.view.filter(isFree);
    // Any group will do to learn of our own.
    if (!free.length && !useful.length && partners.length < 2) free = this.#membership.all.filter(isFree);
    return free.sort((a, b) => a.rttMs - b.rttMs)[Math.floor(free.length * random() ** 2)];
  }

  /** Lets go of the longest-standing partner that we chose, if there is another to take. */
  rotate(): void {
    const oldest = [...this.all.values()].find(({ chosen }) => chosen);
    if (oldest && this.#membership.view.some(({ peer }) => !this.all.has(peer))) this.all.delete(oldest.peer);
  }

  /** Starts a round, and drops those that have fallen silent. */
  expire(): void {
    const { nowMs, settings } = this.#context;
    for (const partner of this.all.values()) {
      partner.sent = [partner.sent[1], []];
      if (nowMs - partner.heardAtMs < SILENT_ROUNDS * settings.heartbeatPeriodMs) continue;
      this.all.delete(partner.peer);
      if (partner.chosen) this.#membership.drop(partner.peer);
    }
  }

  /** Queues news for the partners that share the group, but not for the one that brought it. */
  spread(news: News, from?: PeerId): void {
    for (const partner of this.all.values()) {
      if (partner.peer === from || partner.peer === news.source.peer || !overlap(this.#context.share, partner))
        continue;
      if (partner.news.push(news) > MAX_QUEUED) partner.news.shift();
    }
  }

  setBacklog(partner: Partner, backlog: News[]): void {
    partner.backlog = backlog.filter(({ source }) => source.peer !== partner.peer).slice(0, MAX_QUEUED);
  }

  /** Its link has closed. */
  requeue(partner: Partner): void {
    partner.news = [...partner.sent.flat(), ...partner.news].slice(-MAX_QUEUED);
    partner.sent = [[], []];
  }

  /** Sends one message, with as many listings as `allowedBytes` and the last of them make. */
  gossip(partner: Partner, heartbeats: Heartbeat[], allowedBytes: number): void {
    const context = this.#context;
    const { peer, chosen, wantsTables } = partner;
    const isLinked = context.links.has(peer);
    const listings: Listing[] = [];
    let bytes = HEADER_BYTES + HEARTBEAT_BYTES * heartbeats.length;
    // Ages would be wrong by the time that a dial had got through.
    while (isLinked && bytes < allowedBytes && listings.length < MAX_LISTINGS) {
      const news = partner.news.shift() ?? partner.backlog.shift();
      if (!news) break;
      // The holder has left since.
      if (news.source.heardAtMs === Number.NEGATIVE_INFINITY) continue;
      const objects = news.objects.filter((object) => covers(partner, objectPosition(object)));
      listings.push(listingOf(news, objects, context.nowMs));
      if (objects.length) partner.sent[1].push(news);
      bytes += listingBytes(objects.length);
    }
    context.spend(bytes);
    const { groups, uptimeMs } = context.standing;
    const greeting = chosen && !(partner.answered && isLinked);
    const message = { type: 'gossip', groups, uptimeMs, chosen, greeting, wantsTables, heartbeats, listings } as const;
    partner.wantsTables &&= greeting;
    if (greeting) context.ask(peer, message);
    else context.send(peer, message);
  }
}
