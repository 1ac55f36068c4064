import type { ObjectId, PeerId } from '../../ids';
import { type ClusterContext, copyDeadlineMs } from './context';
import type { Disk, Entry } from './disk';
import type { PooledFile } from './files';
import type { Membership } from './membership';
import type { Of } from './messages';
import { CLUSTER_MODELS } from './settings';
import { zonesOf } from './zones';

export const MAX_OFFERS = 4;
/** A member that lets an offer run out would hold up every file after it. */
const SHUNNED_MS = 60_000;

/** `forced`: nobody has room, so something must be evicted for the file. */
interface Destination {
  to: PeerId;
  forced: boolean;
}

interface Offer extends Destination {
  entry: Entry;
  refused: PeerId[];
  untilMs: number;
}

/** Decides where a file's public copy belongs, and hands it there. */
export class Placement {
  /** It takes no more public files, and gives away those that it has. */
  leaving = false;
  #ownerOf: (object: ObjectId) => PeerId | undefined = () => undefined;
  /** New files hold up others until they are placed, so they go first. */
  readonly #queues = { passing: new Set<ObjectId>(), public: new Set<ObjectId>() };
  readonly #offers = new Map<ObjectId, Offer>();
  readonly #shunnedUntilMs = new Map<PeerId, number>();
  readonly #context: ClusterContext;
  readonly #disk: Disk;
  readonly #membership: Membership;

  constructor(context: ClusterContext, disk: Disk, membership: Membership) {
    this.#context = context;
    this.#disk = disk;
    this.#membership = membership;
  }

  get pending(): number {
    return this.#offers.size + this.#queues.passing.size + this.#queues.public.size;
  }

  get capacityBytes(): number {
    return this.leaving ? 0 : this.#disk.capacityBytes;
  }

  /** The owner of its zone, or with no zones whoever fetched it. */
  homeOf(object: ObjectId): PeerId {
    return this.#ownerOf(object) ?? this.#context.id;
  }

  isOffering(object: ObjectId): boolean {
    return this.#offers.has(object);
  }

  /** The members have changed, so any public file may belong elsewhere. */
  redraw(): void {
    const { id, settings } = this.#context;
    const { others } = this.#membership;
    const zoned = CLUSTER_MODELS[settings.model].zones;
    this.#ownerOf = zonesOf(zoned ? [{ peer: id, capacityBytes: this.capacityBytes }, ...others] : []);
    const objects = this.#disk.publicObjects();
    this.#queues.public = new Set(this.leaving ? objects.reverse() : objects);
    for (const offer of this.#offers.values()) if (!this.#membership.member(offer.to)) this.#onRefusal(offer);
  }

  /** Its home if that has room, else here, else the member with the most room. With none, its home evicts. */
  destinationOf({ object, bytes }: PooledFile, refused: PeerId[] = []): Destination {
    const { id, settings } = this.#context;
    const willing = this.#membership.others.filter(
      ({ peer, capacityBytes }) => capacityBytes >= bytes && !this.#shunnedUntilMs.has(peer),
    );
    const owner = this.homeOf(object);
    const home = willing.some(({ peer }) => peer === owner) ? owner : id;
    if (CLUSTER_MODELS[settings.model].zones && !settings.askEveryone) return { to: home, forced: true };
    const hasRoom = !this.leaving && this.#disk.roomBytes >= (this.#disk.get(object)?.space === 'public' ? 0 : bytes);
    const [roomiest] = willing
      .filter(({ peer, roomBytes }) => roomBytes >= bytes && !refused.includes(peer))
      .sort((a, b) => b.roomBytes - a.roomBytes);
    const spill = hasRoom ? id : roomiest?.peer;
    if (!spill) return { to: home, forced: true };
    // Even a full home is asked, since it may have the file already.
    return { to: home === id || refused.includes(home) ? spill : home, forced: false };
  }

  /** Takes a whole file that is `passing`, and has no public copy. */
  place({ object }: Entry): void {
    this.#queues.passing.add(object);
  }

  /** Makes as many offers as may be under way. */
  proceed(): void {
    for (const queue of [this.#queues.passing, this.#queues.public]) {
      for (const object of queue) {
        if (this.#offers.size >= MAX_OFFERS) return;
        queue.delete(object);
        const entry = this.#disk.get(object);
        // An offer may still be out for an earlier copy, which was evicted.
        const isOffered = this.#offers.get(object)?.entry === entry;
        if (entry?.whole && entry.space !== 'individual' && !isOffered) this.#offer(entry, []);
      }
    }
  }

  onVerdict(from: PeerId, { object, taken, roomBytes }: Of<'verdict'>): void {
    const offer = this.#offers.get(object);
    const member = this.#membership.member(from);
    if (member) member.roomBytes = roomBytes;
    if (offer?.to !== from) return;
    if (taken) this.#end(offer.entry, 'individual');
    else this.#onRefusal(offer);
  }

  /** The file has left the disk. */
  cancel(object: ObjectId): void {
    this.#offers.delete(object);
    this.#queues.passing.delete(object);
    this.#queues.public.delete(object);
  }

  expire(): void {
    const { nowMs } = this.#context;
    for (const [peer, untilMs] of this.#shunnedUntilMs) if (untilMs <= nowMs) this.#shunnedUntilMs.delete(peer);
    for (const offer of this.#offers.values()) {
      if (offer.untilMs > nowMs) continue;
      this.#shunnedUntilMs.set(offer.to, nowMs + SHUNNED_MS);
      this.#onRefusal(offer);
    }
  }

  #offer(entry: Entry, refused: PeerId[]): void {
    const { object, bytes, path } = entry;
    const { to, forced } = this.destinationOf(entry, refused);
    if (to === this.#context.id) this.#end(entry, 'public');
    else {
      // The offers under way share one uplink.
      const untilMs = copyDeadlineMs(this.#context, MAX_OFFERS * bytes);
      this.#offers.set(object, { to, forced, entry, refused, untilMs });
      this.#context.send(to, { type: 'offer', object, bytes, path, forced });
    }
  }

  #onRefusal({ to, forced, entry, refused }: Offer): void {
    if (forced || this.#disk.get(entry.object) !== entry) this.#end(entry, 'public');
    else this.#offer(entry, [...refused, to]);
  }

  #end(entry: Entry, space: 'public' | 'individual'): void {
    this.#offers.delete(entry.object);
    // A public file may have been evicted while it was on offer.
    if (this.#disk.get(entry.object) === entry) this.#disk.move(entry, space);
  }
}
