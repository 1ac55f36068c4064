import type { ObjectId, PeerId } from '../../ids';
import type { FoundVia } from '../lookup';
import type { Context } from './context';
import { covers, objectPosition } from './groups';
import type { Membership } from './membership';
import type { Of } from './messages';
import type { Partners } from './partners';

/** Other peers' queries that are being passed on. */
export const MAX_FORWARDED = 256;
/** Later tries go through a partner, whose contacts differ from ours. The paper's value. */
const DIRECT_TRIES = 2;

export interface Directory {
  /** Nearest first. */
  holdersOf(object: ObjectId): PeerId[];
  /** Whether a miss in our own tables means something. */
  knows(object: ObjectId): boolean;
  /** There may soon be members to ask. */
  isJoining(): boolean;
}

interface Search {
  object: ObjectId;
  skip: PeerId[];
  /** Our own find's number, or the asker's. */
  request: number;
  asker?: PeerId;
  /** How often those that we ask may pass it on. */
  hops: number;
  tries: number;
  /** Our own table has missed. An entry may still be on its way, so our partners are asked, all at once. */
  isOurs: boolean;
  asked: PeerId[];
  waiting: Set<PeerId>;
  retryAtMs: number;
  deadlineMs: number;
}

/** Queries under way, ours and those that we pass on. Answers go back the way they came, over links that exist. */
export class Searches {
  readonly #pending = new Map<number, Search>();
  #count = 0;
  #wakeAtMs = Infinity;
  readonly #context: Context;
  readonly #membership: Membership;
  readonly #partners: Partners;
  readonly #directory: Directory;

  constructor(context: Context, membership: Membership, partners: Partners, directory: Directory) {
    this.#context = context;
    this.#membership = membership;
    this.#partners = partners;
    this.#directory = directory;
  }

  find(request: number, object: ObjectId, skip: PeerId[]): void {
    const { queryHops, queryTries, replyTimeoutMs } = this.#context.settings;
    // For an object of our own group we are the contact, so asking a partner is a hop, and the only one.
    const isOurs = this.#directory.knows(object);
    const hops = isOurs ? Math.min(0, queryHops - 1) : queryHops;
    this.#start(
      { object, skip: [...skip, this.#context.id], request, isOurs, hops, tries: hops < 0 ? 0 : queryTries },
      2 * replyTimeoutMs,
    );
  }

  onQuery(asker: PeerId, { request, object, skip, hops }: Of<'query'>): void {
    const { settings, share } = this.#context;
    const left = Math.min(hops, settings.queryHops) - 1;
    const tries = Number(left >= 0 && share.groups > 0 && this.#pending.size < MAX_FORWARDED);
    // The asker must hear from us before it takes us for gone.
    this.#start(
      { object, skip: [...skip, asker], request, asker, isOurs: false, hops: left, tries },
      settings.replyTimeoutMs / 4,
    );
  }

  onAnswer(from: PeerId, { request: number, holders, sure }: Of<'answer'>): void {
    const search = this.#pending.get(number);
    if (!search?.waiting.delete(from)) return;
    const usable = this.#usable(search, [...new Set(holders)]);
    if (usable.length || (sure && !search.isOurs)) {
      this.#finish(number, search, usable, 'directory', true);
      return;
    }
    // A miss must be quick, for the origin waits on it.
    if (sure)
      search.deadlineMs = Math.min(search.deadlineMs, this.#context.nowMs + this.#context.settings.queryTryMs / 2);
    this.#advance(number, search);
  }

  /** A click loses what was on the link. */
  onUnlinked(peer: PeerId): void {
    for (const [number, search] of this.#pending) if (search.waiting.has(peer)) this.#ask(peer, number, search);
  }

  onFailed(peer: PeerId): void {
    for (const search of this.#pending.values()) search.waiting.delete(peer);
    this.advanceAll();
  }

  onTimer(): void {
    this.#wakeAtMs = Infinity;
    this.advanceAll();
  }

  advanceAll(): void {
    for (const [number, search] of this.#pending) this.#advance(number, search);
  }

  giveUp(): void {
    this.#wakeAtMs = Infinity;
    for (const [number, search] of this.#pending) this.#finish(number, search, [], 'directory', false);
  }

  #start(query: Omit<Search, 'asked' | 'waiting' | 'retryAtMs' | 'deadlineMs'>, patienceMs: number): void {
    const { nowMs } = this.#context;
    const search = {
      ...query,
      asked: [],
      waiting: new Set<PeerId>(),
      retryAtMs: nowMs,
      deadlineMs: nowMs + patienceMs,
    };
    this.#pending.set(this.#count, search);
    this.#advance(this.#count++, search);
  }

  #advance(number: number, search: Search): void {
    const { nowMs, settings } = this.#context;
    const { object, asked, waiting } = search;
    const holders = this.#usable(search, this.#directory.holdersOf(object));
    const mayTry = !holders.length && nowMs < search.deadlineMs;
    while (mayTry && asked.length < search.tries && (search.isOurs || !waiting.size || nowMs >= search.retryAtMs)) {
      const target = this.#nextTarget(search);
      if (!target) break;
      asked.push(target);
      waiting.add(target);
      search.retryAtMs = nowMs + settings.queryTryMs;
      this.#ask(target, number, search);
    }
    const isHopeful = waiting.size || (asked.length < search.tries && !search.asker && this.#directory.isJoining());
    if (holders.length || !isHopeful || nowMs >= search.deadlineMs) {
      this.#finish(number, search, holders, 'view', this.#directory.knows(object));
      return;
    }
    const retries = search.retryAtMs > nowMs && asked.length < search.tries;
    const wakeAtMs = Math.min(search.deadlineMs, retries ? search.retryAtMs : Infinity);
    if (wakeAtMs >= this.#wakeAtMs) return;
    this.#wakeAtMs = wakeAtMs;
    this.#context.setTimer('searches', Math.ceil(wakeAtMs - nowMs));
  }

  #nextTarget({ object, asked, asker, hops }: Search): PeerId | undefined {
    const position = objectPosition(object);
    const except = asker ? [...asked, asker] : asked;
    const partners = this.#partners.linked.filter(({ peer, groups }) => groups && !except.includes(peer));
    const inGroup = partners.filter((partner) => covers(partner, position));
    const near = inGroup[Math.floor(this.#context.random() * inGroup.length)]?.peer;
    // A second opinion is not worth a handshake.
    if (near || this.#directory.knows(object)) return near;
    const contact = this.#membership.contactFor(position, except);
    const detour = hops > 0 ? partners[0]?.peer : undefined;
    return asked.length < DIRECT_TRIES ? (contact ?? detour) : (detour ?? contact);
  }

  #ask(peer: PeerId, request: number, { object, skip, hops }: Search): void {
    this.#context.ask(peer, { type: 'query', request, object, skip, hops });
  }

  /** A holder that we cannot reach may still suit another asker. */
  #usable({ skip, asker }: Search, holders: PeerId[]): PeerId[] {
    return holders.filter((peer) => !skip.includes(peer) && (asker || !this.#context.isBlocked(peer)));
  }

  #finish(number: number, { asker, request }: Search, all: PeerId[], via: FoundVia, sure: boolean): void {
    const holders = all.slice(0, this.#context.settings.maxHolders);
    this.#pending.delete(number);
    if (!asker) this.#context.actions.push({ type: 'found', request, holders, via });
    else if (this.#context.links.has(asker)) this.#context.send(asker, { type: 'answer', request, holders, sure });
  }
}
