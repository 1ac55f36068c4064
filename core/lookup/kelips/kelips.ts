import type { ObjectId, PeerId } from '../../ids';
import type { Settings } from '../../protocol/settings';
import type { Random } from '../../random';
import type { Contacts, Identity, Lookup, LookupAction, LookupInput, LookupStatus } from '../lookup';
import { baseKey, type Key, peerKey, siteOf } from '../ring/keys';
import { Context, UNKNOWN_RTT_MS } from './context';
import { Gossip } from './gossip';
import { covers, groupsFor, objectPosition } from './groups';
import { Membership } from './membership';
import { HEADER_BYTES, HEARTBEAT_BYTES, type KelipsMessage } from './messages';
import { Partners } from './partners';
import { Publisher } from './publisher';
import { Searches } from './searches';
import { Tables } from './tables';

/** With no partner, a peer asks the server again after this long, and then at doubling intervals. */
const FIRST_RETRY_MS = 2_000;

/** Kelips web caching (Linga, Gupta and Birman, 2003): each object's directory is spread over an affinity group. */
export class Kelips implements Lookup<KelipsMessage> {
  #role: LookupStatus['role'] = 'idle';
  #key: Key;
  #hasCensus = false;
  #askedServerAtMs = 0;
  #retryMs = FIRST_RETRY_MS;
  #calledAtMs = 0;
  readonly #context: Context;
  readonly #membership: Membership;
  readonly #tables: Tables;
  readonly #partners: Partners;
  readonly #gossip: Gossip;
  readonly #publisher: Publisher;
  readonly #searches: Searches;

  constructor(identity: Identity, settings: Settings, random: Random) {
    const context = new Context(identity, settings, random);
    const membership = new Membership(context);
    this.#key = peerKey(identity.site, identity.locality, identity.id);
    this.#context = context;
    this.#membership = membership;
    this.#tables = new Tables(context);
    this.#partners = new Partners(context, membership);
    this.#gossip = new Gossip(context, membership, this.#partners, this.#tables, () => this.#publisher.ownNews());
    this.#publisher = new Publisher(context, membership, (news) => this.#gossip.spread(news));
    this.#searches = new Searches(context, membership, this.#partners, {
      holdersOf: (object) => [...(this.#publisher.held.has(object) ? [context.id] : []), ...this.#holdersOf(object)],
      knows: (object) => this.#gossip.isFed && covers(context.share, objectPosition(object)),
      isJoining: () => this.#role === 'joining',
    });
  }

  handle(input: LookupInput<KelipsMessage>, nowMs: number): LookupAction<KelipsMessage>[] {
    const context = this.#context;
    context.nowMs = nowMs;
    context.actions = [];
    if (input.type === 'linked') {
      context.links.set(input.peer, input.rttMs);
      context.blockedAtMs.delete(input.peer);
    } else if (input.type === 'unlinked') context.links.delete(input.peer);
    if (input.type === 'announce') this.#publisher.announce(input.added, input.removed);
    else if (input.type === 'find') this.#searches.find(input.request, input.object, input.skip);
    else if (input.type === 'start') this.#start();
    else if (input.type === 'relocate') this.#key = peerKey(siteOf(this.#key), input.locality, context.id);
    else if (this.#role !== 'idle') this.#handleOnline(input);
    return context.actions;
  }

  /** `members` are the partners, and `ring` the contacts in other groups. */
  status(): LookupStatus {
    return {
      role: this.#role,
      key: baseKey(this.#key),
      view: this.#membership.view.map(({ peer }) => peer),
      members: this.#partners.linked.map(({ peer }) => peer),
      ring: this.#membership.contacts.map(({ peer, position }) => ({ peer, key: position })),
    };
  }

  likelyHolders(object: ObjectId): PeerId[] {
    return this.#holdersOf(object).filter((peer) => !this.#context.isBlocked(peer));
  }

  /** Those with an open link come first. */
  #holdersOf(object: ObjectId): PeerId[] {
    const { links } = this.#context;
    return this.#tables.holdersOf(object).sort((a, b) => Number(links.has(b)) - Number(links.has(a)));
  }

  #start(): void {
    const context = this.#context;
    // No dial could succeed without the server.
    context.blockedAtMs.clear();
    this.#askServer();
    if (this.#role !== 'idle') return;
    const { heartbeatPeriodMs, renewalPeriodMs, partnerPeriodMs } = context.settings;
    this.#role = 'joining';
    this.#hasCensus = false;
    context.startedAtMs = context.nowMs;
    this.#calledAtMs = context.nowMs;
    context.awaited.clear();
    // Peers that start together must not stay in step.
    context.setTimer('round', heartbeatPeriodMs * (0.5 + context.random() / 2));
    context.setTimer('renew', renewalPeriodMs * (0.5 + context.random() / 2));
    context.setTimer('rotate', partnerPeriodMs * (0.5 + context.random()));
  }

  #handleOnline(input: LookupInput<KelipsMessage>): void {
    if (input.type === 'message') this.#onMessage(input.from, input.message);
    else if (input.type === 'timer') this.#onTimer(input.name);
    else if (input.type === 'contacts') this.#onContacts(input);
    else if (input.type === 'linked') this.#gossip.onLinked();
    else if (input.type === 'unreachable') this.#fail(input.peer, input.because === 'blocked');
    else if (input.type === 'unlinked') {
      this.#gossip.onUnlinked(input.peer);
      this.#publisher.onLost(input.peer);
      this.#searches.onUnlinked(input.peer);
    } else if (input.type === 'leave') {
      for (const { peer } of this.#partners.linked) this.#context.send(peer, { type: 'leave' });
      this.#partners.all.clear();
      this.#searches.giveUp();
      this.#role = 'idle';
      this.#askServer(false);
    }
  }

  #onMessage(from: PeerId, message: KelipsMessage): void {
    const context = this.#context;
    const rttMs = context.rttMs(from);
    context.awaited.delete(from);
    if ('groups' in message) {
      const { groups, uptimeMs } = message;
      this.#membership.hear({ peer: from, groups, uptimeMs, ageMs: 0, rttMs }, 0);
    }
    if ('heartbeats' in message) for (const heartbeat of message.heartbeats) this.#membership.hear(heartbeat, rttMs);
    switch (message.type) {
      case 'gossip':
        this.#gossip.onGossip(from, message);
        if (this.#role === 'joining' && this.#partners.all.has(from)) this.#onJoined();
        this.#searches.advanceAll();
        break;
      case 'decline':
        if (this.#partners.all.delete(from)) this.#membership.drop(from);
        this.#gossip.recruit();
        break;
      case 'insert': {
        this.#gossip.take(from, message.listings);
        const heartbeats = context.budgetBytes > 0 ? this.#membership.someHeartbeats() : [];
        context.spend(HEADER_BYTES + HEARTBEAT_BYTES * heartbeats.length);
        context.send(from, { type: 'inserted', ...context.standing, beat: message.beat, heartbeats });
        break;
      }
      case 'inserted':
        this.#calledAtMs = context.nowMs;
        this.#publisher.onInserted(from, message.beat);
        break;
      case 'query':
        this.#searches.onQuery(from, message);
        break;
      case 'answer':
        this.#searches.onAnswer(from, message);
        break;
      case 'leave':
        this.#fail(from, false);
    }
  }

  #onTimer(name: string): void {
    const context = this.#context;
    const { settings } = context;
    if (name === 'round') {
      context.setTimer(name, settings.heartbeatPeriodMs);
      this.#round();
    } else if (name === 'renew') {
      context.setTimer(name, settings.renewalPeriodMs);
      this.#publisher.renew();
    } else if (name === 'rotate') {
      context.setTimer(name, settings.partnerPeriodMs);
      this.#partners.rotate();
      this.#gossip.recruit();
    } else if (name === 'flush') this.#gossip.flush();
    else if (name === 'publish') this.#publisher.publish();
    else if (name === 'searches') this.#searches.onTimer();
    else if (context.awaited.has(name)) this.#fail(name, false);
  }

  #round(): void {
    const { nowMs, settings } = this.#context;
    this.#membership.expire();
    this.#tables.sweep();
    this.#publisher.expire();
    this.#publisher.publishSoon();
    this.#gossip.round();
    if (nowMs - this.#calledAtMs >= settings.contactPeriodMs) {
      const contact = this.#membership.quietestContact();
      if (contact) this.#publisher.insert(contact, []);
    }
    if (this.#partners.linked.length) this.#retryMs = FIRST_RETRY_MS;
    const waitMs = this.#partners.all.size ? settings.censusPeriodMs : Math.min(this.#retryMs, settings.censusPeriodMs);
    if (nowMs - this.#askedServerAtMs < waitMs) return;
    this.#retryMs = 2 * waitMs;
    this.#askServer();
  }

  #askServer(staying = true): void {
    const { share, nowMs, actions } = this.#context;
    this.#askedServerAtMs = nowMs;
    actions.push({
      type: 'bootstrap',
      key: this.#key,
      member: staying && share.groups > 0,
      stuck: false,
      census: true,
    });
  }

  #onContacts({ ring, siteMembers = 1 }: Contacts): void {
    const context = this.#context;
    const groups = groupsFor(siteMembers, this.#hasCensus ? context.groups : 0, context.settings);
    this.#hasCensus = true;
    if (groups !== context.groups) this.#regroup(groups);
    for (const { peer } of ring)
      if (!this.#membership.has(peer))
        this.#membership.hear({ peer, groups, uptimeMs: 0, ageMs: 0, rttMs: UNKNOWN_RTT_MS }, 0);
    this.#carryOn();
  }

  #regroup(groups: number): void {
    const context = this.#context;
    if (groups < context.groups) this.#gossip.onWidened();
    context.groups = groups;
    context.share.groups &&= groups;
    this.#membership.regroup();
    this.#tables.sweep(true);
  }

  /** A peer that we cannot link to may still be a good holder for others. */
  #fail(peer: PeerId, isBlocked: boolean): void {
    const context = this.#context;
    if (!isBlocked) this.#tables.forget(peer);
    else if (!context.isBlocked(peer)) context.blockedAtMs.set(peer, context.nowMs);
    context.awaited.delete(peer);
    this.#membership.drop(peer);
    this.#partners.all.delete(peer);
    this.#publisher.onLost(peer);
    this.#searches.onFailed(peer);
    this.#carryOn();
  }

  /** With nobody left to wait for, the peer is a group of one. */
  #carryOn(): void {
    this.#gossip.recruit();
    if (this.#role === 'joining' && this.#hasCensus && !this.#partners.all.size) this.#onJoined();
    this.#searches.advanceAll();
  }

  #onJoined(): void {
    this.#role = 'content';
    this.#gossip.recruit();
    this.#publisher.publish();
  }
}
