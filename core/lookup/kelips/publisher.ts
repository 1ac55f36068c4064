import type { ObjectId, PeerId } from '../../ids';
import { sample } from '../../random';
import type { Context } from './context';
import { covers, objectPosition } from './groups';
import type { Membership } from './membership';
import { HEADER_BYTES, listingBytes } from './messages';
import { inPieces, listingOf, type News } from './news';
import { MAX_OBJECTS } from './tables';

/** A renewal names at most this many objects, which is enough to reach every group. The rest live on its heartbeat. */
const RENEWED_OBJECTS = 256;
/** To one contact at a time. */
const MAX_INSERTED_OBJECTS = 512;

/** What this peer holds, and the telling of it to each object's group. */
export class Publisher {
  readonly held = new Set<ObjectId>();
  /** Objects whose group has yet to hear whether we hold them, each with its hops to live. */
  readonly #untold = new Map<ObjectId, number>();
  /** By contact: the insert that it has yet to confirm. */
  readonly #unconfirmed = new Map<PeerId, { beat: number; objects: ObjectId[] }>();
  #beat = 0;
  #isDue = false;
  readonly #context: Context;
  readonly #membership: Membership;
  readonly #spread: (news: News[]) => void;

  constructor(context: Context, membership: Membership, spread: (news: News[]) => void) {
    this.#context = context;
    this.#membership = membership;
    this.#spread = spread;
  }

  announce(added: ObjectId[], removed: ObjectId[]): void {
    if (!this.#context.share.groups) return;
    for (const object of removed) if (this.held.delete(object)) this.#mark(object);
    for (const object of added) {
      if (this.held.has(object) || this.held.size >= MAX_OBJECTS) continue;
      this.held.add(object);
      this.#mark(object);
    }
    this.publishSoon();
  }

  /** A table that had no room may have some by now, but a renewal goes no further than the first that has none. */
  renew(): void {
    for (const object of sample(this.held, RENEWED_OBJECTS, this.#context.random))
      if (!this.#untold.has(object)) this.#untold.set(object, 1);
    this.publish();
  }

  publishSoon(): void {
    if (this.#isDue || !this.#untold.size) return;
    this.#isDue = true;
    this.#context.setTimer('publish', this.#context.settings.pushDelayMs);
  }

  /** Objects of a group with no free contact wait for the next call. */
  publish(): void {
    const { id, share } = this.#context;
    this.#isDue = false;
    const byTarget = new Map<PeerId, ObjectId[]>();
    for (const object of this.#untold.keys()) {
      const position = objectPosition(object);
      const target = covers(share, position) ? id : this.#membership.contactFor(position);
      if (target && !byTarget.get(target)?.push(object)) byTarget.set(target, [object]);
    }
    for (const [target, objects] of byTarget) {
      if (target === id) this.#spread(this.#takeNews(objects));
      else this.insert(target, objects.slice(0, MAX_INSERTED_OBJECTS));
    }
  }

  /** With no objects, it is a call for the contact's heartbeats. */
  insert(contact: PeerId, objects: ObjectId[]): void {
    const context = this.#context;
    if (this.#unconfirmed.has(contact)) return;
    const listings = this.#takeNews(objects).map((news) => listingOf(news, news.objects, context.nowMs));
    const beat = this.#nextBeat();
    this.#unconfirmed.set(contact, { beat, objects });
    context.spend(listings.reduce((sum, listing) => sum + listingBytes(listing.objects.length), HEADER_BYTES));
    context.ask(contact, { type: 'insert', ...context.standing, beat, listings });
  }

  onInserted(contact: PeerId, beat: number): void {
    if (this.#unconfirmed.get(contact)?.beat === beat) this.#unconfirmed.delete(contact);
    this.publishSoon();
  }

  /** What the contact has not confirmed is told again, to it or to another. */
  onLost(contact: PeerId): void {
    for (const object of this.#unconfirmed.get(contact)?.objects ?? []) this.#mark(object);
    this.#unconfirmed.delete(contact);
    this.publishSoon();
  }

  /** A contact that goes on talking is never taken for silent, though it may have missed an insert. */
  expire(): void {
    const { nowMs, settings } = this.#context;
    for (const [contact, { beat }] of this.#unconfirmed)
      if (nowMs - beat > 2 * settings.replyTimeoutMs) this.onLost(contact);
  }

  /** All that we hold of our own group's objects, for a new partner. */
  ownNews(): News[] {
    const { share, settings } = this.#context;
    const objects = [...this.held].filter((object) => covers(share, objectPosition(object)));
    return this.#newsOf(objects, settings.hopsToLive, false);
  }

  #mark(object: ObjectId): void {
    if (this.#untold.size < 2 * MAX_OBJECTS) this.#untold.set(object, this.#context.settings.hopsToLive);
  }

  #takeNews(objects: ObjectId[]): News[] {
    const { hopsToLive } = this.#context.settings;
    const deleted: ObjectId[] = [];
    const added: ObjectId[] = [];
    const renewed: ObjectId[] = [];
    for (const object of objects) {
      (this.held.has(object) ? (this.#untold.get(object) === 1 ? renewed : added) : deleted).push(object);
      this.#untold.delete(object);
    }
    return [
      ...this.#newsOf(deleted, hopsToLive, true),
      ...this.#newsOf(added, hopsToLive, false),
      ...this.#newsOf(renewed, 1, false),
    ];
  }

  #newsOf(all: ObjectId[], hops: number, deleted: boolean): News[] {
    const source = { peer: this.#context.id, heardAtMs: this.#context.nowMs, rttMs: 0 };
    return inPieces(all).map((objects) => ({ source, beat: this.#nextBeat(), hops, deleted, objects }));
  }

  /** The clock, so that beats go on rising after the browser has stopped the worker. */
  #nextBeat(): number {
    this.#beat = Math.max(this.#beat + 1, Math.floor(this.#context.nowMs));
    return this.#beat;
  }
}
