import type { PeerId } from '../../ids';
import type { Context } from './context';
import { overlap } from './groups';
import type { Membership } from './membership';
import { HEADER_BYTES, HEARTBEAT_BYTES, type Listing, type Of } from './messages';
import { isUrgent, type News } from './news';
import type { Partner, Partners } from './partners';
import type { Tables } from './tables';

/** After a quiet spell news goes at once, for a burst of flushes. In a busy group it then gathers for this long. */
const FLUSH_GAP_MS = 2_500;
const FLUSH_BURST = 16;

/** Spreads heartbeats and directory entries over the partners' links: new and deleted entries first, then old ones. */
export class Gossip {
  /** A partner of our group has been heard from, so the tables are filled or filling. */
  isFed = false;
  #flushAtMs = Infinity;
  #mayFlushAtMs = Number.NEGATIVE_INFINITY;
  #roundAtMs = Infinity;
  readonly #context: Context;
  readonly #membership: Membership;
  readonly #partners: Partners;
  readonly #tables: Tables;
  readonly #ownNews: () => News[];

  constructor(context: Context, membership: Membership, partners: Partners, tables: Tables, ownNews: () => News[]) {
    this.#context = context;
    this.#membership = membership;
    this.#partners = partners;
    this.#tables = tables;
    this.#ownNews = ownNews;
  }

  /** Greets new partners until there are enough. */
  recruit(): void {
    for (let member = this.#partners.choose(); member; member = this.#partners.choose()) {
      const partner = this.#open(member.peer, member.groups, true);
      if (partner) this.#partners.gossip(partner, [], 0);
    }
  }

  round(): void {
    const { nowMs, settings, links } = this.#context;
    this.#roundAtMs = nowMs + settings.heartbeatPeriodMs;
    this.#flushAtMs = Infinity;
    this.#partners.expire();
    const heartbeats = this.#membership.someHeartbeats();
    const partners = [...this.#partners.all.values()].filter(({ peer }) => links.has(peer));
    const mended = partners[Math.floor(this.#context.random() * partners.length)];
    if (mended && !mended.backlog.length && overlap(this.#context.share, mended))
      this.#partners.setBacklog(mended, this.#tables.next());
    partners.forEach((partner, index) => {
      this.#partners.gossip(partner, heartbeats, this.#context.budgetBytes / (partners.length - index));
    });
    this.recruit();
    this.#flushSoon();
  }

  /** Between rounds: sends what waits, sharing the bandwidth evenly. */
  flush(): void {
    this.#flushAtMs = Infinity;
    this.#mayFlushAtMs = Math.max(this.#mayFlushAtMs, this.#context.nowMs - FLUSH_BURST * FLUSH_GAP_MS) + FLUSH_GAP_MS;
    const waiting = this.#waiting();
    waiting.forEach((partner, index) => {
      const allowedBytes = this.#context.budgetBytes / (waiting.length - index);
      if (allowedBytes > HEADER_BYTES) this.#partners.gossip(partner, [], allowedBytes);
    });
    this.#flushSoon();
  }

  spread(news: News[], from?: PeerId): void {
    for (const each of news) this.#partners.spread(each, from);
    if (news.some(isUrgent)) this.#flushSoon();
  }

  /** Puts listings in the tables, and passes on what is news. */
  take(from: PeerId, listings: Listing[]): void {
    const { nowMs, startedAtMs, settings } = this.#context;
    const rttMs = this.#context.rttMs(from);
    // The old entries that fill a newcomer's tables are no news to its other partners.
    const isFilling = nowMs - startedAtMs < 2 * settings.heartbeatPeriodMs;
    for (const listing of listings) {
      if (this.#membership.isStale(listing.peer, nowMs - listing.ageMs)) continue;
      const news =
        listing.peer === from ? this.#tables.apply({ ...listing, rttMs }, 0) : this.#tables.apply(listing, rttMs);
      if (listing.beat || !isFilling) this.spread(news, from);
    }
  }

  onGossip(from: PeerId, { groups, chosen, greeting, wantsTables, listings }: Of<'gossip'>): void {
    const context = this.#context;
    const known = this.#partners.all.get(from);
    const partner = known ?? (chosen && context.share.groups ? this.#open(from, groups, false) : undefined);
    this.take(from, listings);
    if (!partner) {
      if (chosen) this.#decline(from);
      return;
    }
    // Neither side wants it any more.
    if (!chosen && !partner.chosen) return;
    partner.groups = groups;
    if (partner.chosen && !partner.answered) partner.wantsTables = false;
    partner.answered = true;
    partner.heardAtMs = context.nowMs;
    const sharesGroup = overlap(context.share, partner);
    this.isFed ||= sharesGroup;
    if (wantsTables && sharesGroup && partner.backlog.length <= context.settings.holdersPerTable)
      this.#partners.setBacklog(partner, [...this.#ownNews(), ...this.#tables.all()]);
    if (!known || greeting) {
      const heartbeats = known || context.budgetBytes <= 0 ? [] : this.#membership.firstHeartbeats();
      this.#partners.gossip(partner, heartbeats, context.budgetBytes / 2);
    }
    this.#flushSoon();
  }

  onLinked(): void {
    this.#flushSoon();
  }

  /** The partner may only have clicked, so the side that chose it dials again. */
  onUnlinked(peer: PeerId): void {
    const partner = this.#partners.all.get(peer);
    if (!partner) return;
    this.#partners.requeue(partner);
    if (partner.chosen) this.#partners.gossip(partner, [], 0);
  }

  /** The peer's share has grown, so it lacks entries that its partners may have. */
  onWidened(): void {
    this.isFed = false;
    for (const partner of this.#partners.all.values()) partner.wantsTables = true;
  }

  #open(peer: PeerId, groups: number, chosen: boolean): Partner | undefined {
    const partner = this.#partners.add(peer, groups, chosen);
    if (!partner || !overlap(this.#context.share, partner)) return partner;
    partner.wantsTables = !this.isFed;
    partner.news = this.#ownNews();
    return partner;
  }

  #decline(peer: PeerId): void {
    const heartbeats = this.#context.budgetBytes > 0 ? this.#membership.someHeartbeats() : [];
    this.#context.spend(HEADER_BYTES + HEARTBEAT_BYTES * heartbeats.length);
    this.#context.send(peer, { type: 'decline', heartbeats });
  }

  /** Heartbeats and renewals can wait for the round. */
  #waiting(): Partner[] {
    return this.#partners.linked.filter(({ news, backlog }) => backlog.length || news.some(isUrgent));
  }

  /** A page's files arrive together, so they wait a moment for each other. What the next round will take needs no timer. */
  #flushSoon(): void {
    const { nowMs, settings } = this.#context;
    if (!settings.hurryNews) return;
    const afterMs = Math.max(this.#mayFlushAtMs - nowMs, settings.pushDelayMs);
    if (nowMs + afterMs >= Math.min(this.#flushAtMs, this.#roundAtMs) || !this.#waiting().length) return;
    this.#flushAtMs = nowMs + afterMs;
    this.#context.setTimer('flush', afterMs);
  }
}
