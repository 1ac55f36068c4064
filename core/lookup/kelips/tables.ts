import { CappedMap } from '../../capped-map';
import { hashText, type ObjectId, type PeerId } from '../../ids';
import { type Context, pathMs } from './context';
import { covers, objectPosition } from './groups';
import type { Listing } from './messages';
import { inPieces, type News, type Source } from './news';

export const MAX_TABLES = 32_000;
export const MAX_HOLDERS = 2_048;
/** The most objects that one holder may list. */
export const MAX_OBJECTS = 4_000;
const MAX_DELETIONS = 4_096;
/** One renewal may be lost, and the next be late. */
const LEASE_RENEWALS = 2.5;

interface Holder extends Source {
  beat: number;
  /** Added to an object's id, it names this holder's entry. */
  salt: number;
  /** How many tables it is in. */
  listed: number;
}

const oldNews = (source: Source, objects: ObjectId[]): News => ({ source, beat: 0, hops: 1, deleted: false, objects });

/** The directory tables of the peer's group: for each object, a few near holders other than the peer itself. */
export class Tables {
  readonly #tables = new Map<ObjectId, Holder[]>();
  readonly #holders = new Map<PeerId, Holder>();
  /** By holder and object. Only a later word from the holder brings such an entry back. */
  readonly #deletions = new CappedMap<number, { beat: number; atMs: number }>(MAX_DELETIONS);
  #rota = this.#tables.entries();
  #sweptAtMs = 0;
  readonly #context: Context;

  constructor(context: Context) {
    this.#context = context;
  }

  /** Nearest first. */
  holdersOf(object: ObjectId): PeerId[] {
    return this.#live(this.#tables.get(object) ?? [])
      .sort((a, b) => this.#cost(a) - this.#cost(b))
      .map(({ peer }) => peer);
  }

  /** Takes in a listing, and gives what is worth passing on. `detourMs` is the round trip to whoever passed it. */
  apply({ peer, beat, ageMs, rttMs, hops, deleted, objects }: Listing, detourMs: number): News[] {
    const { nowMs, share, settings } = this.#context;
    const holder = ageMs < this.#leaseMs && this.#holderFor(peer);
    if (!holder) return [];
    // The second test keeps a forged beat from silencing a holder for good.
    const isFresh = beat > holder.beat || (beat > 0 && nowMs - ageMs > holder.heardAtMs + settings.renewalPeriodMs / 2);
    if (isFresh) holder.beat = beat;
    holder.heardAtMs = Math.max(holder.heardAtMs, nowMs - ageMs);
    holder.rttMs = Math.min(detourMs ? holder.rttMs : Infinity, pathMs(rttMs, detourMs));
    const taken: ObjectId[] = [];
    const refused: ObjectId[] = [];
    for (const object of objects) {
      if (!covers(share, objectPosition(object))) continue;
      const changed = deleted ? this.#delete(object, holder, beat) : this.#insert(object, holder, beat);
      if (changed !== undefined) (changed ? taken : refused).push(object);
    }
    const left = Math.min(hops, settings.hopsToLive);
    const news: News[] = [];
    if (taken.length || (isFresh && holder.listed))
      news.push({ source: holder, beat, hops: left, deleted, objects: taken });
    if (refused.length && isFresh && left > 1)
      news.push({ source: holder, beat, hops: left - 1, deleted, objects: refused });
    return news;
  }

  /** The holder has left. Its entries count again if it is heard from before the next sweep. */
  forget(peer: PeerId): void {
    const holder = this.#holders.get(peer);
    if (holder) holder.heardAtMs = Number.NEGATIVE_INFINITY;
  }

  /** Every entry, for a newcomer. */
  all(): News[] {
    const objectsOf = new Map<Holder, ObjectId[]>();
    for (const [object, table] of this.#tables)
      for (const holder of this.#live(table)) if (!objectsOf.get(holder)?.push(object)) objectsOf.set(holder, [object]);
    return [...objectsOf].flatMap(([source, all]) => inPieces(all).map((objects) => oldNews(source, objects)));
  }

  /** The next table in turn, which mends what lost messages have left out. */
  next(): News[] {
    let { value } = this.#rota.next();
    if (!value) {
      this.#rota = this.#tables.entries();
      value = this.#rota.next().value;
    }
    const [object = 0, table = []] = value ?? [];
    return this.#live(table).map((source) => oldNews(source, [object]));
  }

  /** Frees what has expired or is no longer this group's. Unless `now`, it does so only once in a while. */
  sweep(now = false): void {
    const { nowMs, share, settings } = this.#context;
    if (!now && nowMs - this.#sweptAtMs < settings.renewalPeriodMs) return;
    this.#sweptAtMs = nowMs;
    for (const holder of this.#holders.values()) if (!this.#isLive(holder)) this.#holders.delete(holder.peer);
    for (const [object, table] of this.#tables) {
      const isOurs = covers(share, objectPosition(object));
      for (const holder of [...table]) if (!isOurs || !this.#isLive(holder)) this.#unlist(table, holder);
      if (!table.length) this.#tables.delete(object);
    }
    for (const [key, { atMs }] of this.#deletions) if (nowMs - atMs > settings.retentionMs) this.#deletions.delete(key);
  }

  get #leaseMs(): number {
    return LEASE_RENEWALS * this.#context.settings.renewalPeriodMs;
  }

  #holderFor(peer: PeerId): Holder | undefined {
    if (!this.#holders.has(peer) && this.#holders.size < MAX_HOLDERS && peer !== this.#context.id)
      this.#holders.set(peer, {
        peer,
        heardAtMs: Number.NEGATIVE_INFINITY,
        rttMs: Infinity,
        beat: 0,
        salt: hashText(peer),
        listed: 0,
      });
    return this.#holders.get(peer);
  }

  /** Says whether the table took the entry. Undefined if it is no news. */
  #insert(object: ObjectId, holder: Holder, beat: number): boolean | undefined {
    const table = this.#tables.get(object);
    if (table?.includes(holder) || beat <= (this.#deletions.get(holder.salt + object)?.beat ?? -1)) return undefined;
    if (holder.listed >= MAX_OBJECTS || (!table && this.#tables.size >= MAX_TABLES)) return false;
    if (table && table.length >= this.#context.settings.holdersPerTable) {
      const farthest = table.reduce((a, b) => (this.#cost(b) > this.#cost(a) ? b : a));
      // The margin keeps two that are about as near from taking each other's place for ever.
      if (this.#cost(holder) >= 0.8 * this.#cost(farthest)) return false;
      this.#unlist(table, farthest);
    }
    if (table) table.push(holder);
    else this.#tables.set(object, [holder]);
    holder.listed++;
    return true;
  }

  #delete(object: ObjectId, holder: Holder, beat: number): boolean | undefined {
    const key = holder.salt + object;
    if (beat <= (this.#deletions.get(key)?.beat ?? 0)) return undefined;
    this.#deletions.set(key, { beat, atMs: this.#context.nowMs });
    const table = this.#tables.get(object);
    if (!table?.includes(holder)) return false;
    this.#unlist(table, holder);
    return true;
  }

  #unlist(table: Holder[], holder: Holder): void {
    table.splice(table.indexOf(holder), 1);
    holder.listed--;
  }

  #isLive({ heardAtMs }: Holder): boolean {
    return this.#context.nowMs - heardAtMs < this.#leaseMs;
  }

  #live(table: Holder[]): Holder[] {
    return table.filter((holder) => this.#isLive(holder));
  }

  /** The round trip, which counts for more and more once the holder's renewal is overdue. */
  #cost(holder: Holder): number {
    const { nowMs, settings } = this.#context;
    const periods = (nowMs - holder.heardAtMs) / settings.renewalPeriodMs;
    return this.#isLive(holder) ? (holder.rttMs + 1) * Math.max(1, periods) ** 4 : Infinity;
  }
}
