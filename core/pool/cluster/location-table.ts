import type { ObjectId, PeerId } from '../../ids';
import type { ClusterContext } from './context';
import type { Disk } from './disk';
import { MAX_CHANGES, type Of } from './messages';
import { foldId } from './zones';

/** A whole list is long, and a short message asks for it. */
const RESEND_PAUSE_MS = 30_000;

interface Listing {
  objects: Set<ObjectId>;
  checksum: number;
  /** When it was last sent our own whole list. */
  toldAtMs: number;
}

/** Without zones, each member knows every other's public files: the paper's object location hash table. */
export class LocationTable {
  /** Of our own list, as the others were last told it. */
  checksum = 0;
  /** The files that have entered or left our list since. */
  readonly #changed = new Set<ObjectId>();
  #listings = new Map<PeerId, Listing>();
  readonly #context: ClusterContext;
  readonly #disk: Disk;

  constructor(context: ClusterContext, disk: Disk) {
    this.#context = context;
    this.#disk = disk;
  }

  holdersOf(object: ObjectId): PeerId[] {
    const holders = [];
    for (const [peer, { objects }] of this.#listings) if (objects.has(object)) holders.push(peer);
    return holders;
  }

  setMembers(peers: PeerId[]): void {
    const empty = (): Listing => ({ objects: new Set(), checksum: 0, toldAtMs: -Infinity });
    this.#listings = new Map(peers.map((peer) => [peer, this.#listings.get(peer) ?? empty()]));
  }

  /** A file that comes and goes within one batch is never mentioned. */
  noteChange(object: ObjectId): void {
    if (!this.#changed.delete(object)) this.#changed.add(object);
  }

  /** Sends the batch. */
  flush(): void {
    const [added, removed]: [ObjectId[], ObjectId[]] = [[], []];
    for (const object of this.#changed) {
      (this.#disk.get(object)?.space === 'public' ? added : removed).push(object);
      this.checksum = (this.checksum ^ foldId(object)) >>> 0;
    }
    if (this.#changed.size) for (const peer of this.#listings.keys()) this.#send(peer, false, added, removed);
    this.#changed.clear();
  }

  /** A newcomer's list, and any batch that was lost, show as a checksum that differs. */
  compare(from: PeerId, checksum: number): void {
    const listing = this.#listings.get(from);
    if (listing && listing.checksum !== checksum) this.#context.send(from, { type: 'resend' });
  }

  onResend(from: PeerId): void {
    const listing = this.#listings.get(from);
    if (!listing || this.#context.nowMs < listing.toldAtMs + RESEND_PAUSE_MS) return;
    listing.toldAtMs = this.#context.nowMs;
    this.flush();
    this.#send(from, true, this.#disk.publicObjects(), []);
  }

  onUpdate(from: PeerId, { fresh, added, removed }: Of<'update'>): void {
    const listing = this.#listings.get(from);
    if (!listing) return;
    if (fresh) Object.assign(listing, { objects: new Set(), checksum: 0 });
    const toggle = (object: ObjectId): void => {
      listing.checksum = (listing.checksum ^ foldId(object)) >>> 0;
    };
    for (const object of removed) if (listing.objects.delete(object)) toggle(object);
    for (const object of added) {
      if (listing.objects.has(object) || listing.objects.size >= this.#context.settings.maxObjects) continue;
      listing.objects.add(object);
      toggle(object);
    }
  }

  #send(to: PeerId, fresh: boolean, added: ObjectId[], removed: ObjectId[]): void {
    for (let at = 0; at < Math.max(1, added.length, removed.length); at += MAX_CHANGES) {
      const part = (objects: ObjectId[]): ObjectId[] => objects.slice(at, at + MAX_CHANGES);
      this.#context.send(to, { type: 'update', fresh: fresh && !at, added: part(added), removed: part(removed) });
    }
  }
}
