import type { ObjectId, PeerId } from '../../ids';
import { type ClusterContext, copyDeadlineMs } from './context';
import type { Disk, Entry } from './disk';
import type { PooledFile } from './files';
import type { Of } from './messages';
import { MAX_OFFERS, type Placement } from './placement';
import { CLUSTER_MODELS } from './settings';

const MAX_WAITING = 1_024;
/** Room is made before a file is seen, so this is the share of a disk that one member can empty by its word alone. */
const MAX_FORCED_SHARE = 0.25;

interface Arrival {
  entry: Entry;
  untilMs: number;
  /** A member has the public copy. */
  duplicate: boolean;
  /** The members that wait to hear that it is here. */
  offeredBy: Set<PeerId>;
}

/** Makes room for files before their bytes come, whether the host wants them or a member offers them. */
export class Intake {
  readonly #arrivals = new Map<ObjectId, Arrival>();
  readonly #waiting: { file: PooledFile; duplicate: boolean; untilMs: number }[] = [];
  readonly #context: ClusterContext;
  readonly #disk: Disk;
  readonly #placement: Placement;

  constructor(context: ClusterContext, disk: Disk, placement: Placement) {
    this.#context = context;
    this.#disk = disk;
    this.#placement = placement;
  }

  get pending(): number {
    return this.#arrivals.size + this.#waiting.length;
  }

  get roomBytes(): number {
    return this.#placement.leaving ? 0 : Math.max(0, this.#disk.roomBytes);
  }

  reserve(file: PooledFile, duplicate: boolean): void {
    const { nowMs, settings } = this.#context;
    const granted = this.#admit(file, duplicate, this.#waiting.length < MAX_WAITING);
    if (granted === 'later') this.#waiting.push({ file, duplicate, untilMs: nowMs + settings.copyGraceMs });
    else this.#context.act({ type: 'reserved', object: file.object, granted });
  }

  /** Answers the reservations that waited, in their order, as far as it can. */
  proceed(): void {
    for (let next = this.#waiting[0]; next; next = this.#waiting[0]) {
      const granted = this.#admit(next.file, next.duplicate, this.#context.nowMs < next.untilMs);
      if (granted === 'later') return;
      this.#waiting.shift();
      this.#context.act({ type: 'reserved', object: next.file.object, granted });
    }
  }

  onHeld(file: PooledFile, duplicate: boolean): void {
    if (!this.#admit(file, duplicate, false)) this.#context.act({ type: 'drop', object: file.object });
    const arrival = this.#arrivals.get(file.object);
    if (!arrival) return;
    const { entry } = arrival;
    entry.whole = true;
    if (entry.space === 'arriving') this.#disk.move(entry, 'public');
    else if (arrival.duplicate) this.#disk.move(entry, 'individual');
    else this.#placement.place(entry);
    this.#end(file.object, true);
  }

  onLost(object: ObjectId): void {
    const entry = this.#disk.get(object);
    if (entry) this.#disk.remove(entry);
    this.#placement.cancel(object);
    this.#end(object, false);
  }

  onOffer(from: PeerId, offer: Of<'offer'>): void {
    const { object, bytes, path, forced } = offer;
    const entry = this.#disk.get(object);
    const isOurs = entry?.space === 'public' || entry?.space === 'arriving';
    const awaited = [...this.#arrivals.values()].filter(({ offeredBy }) => offeredBy.has(from));
    const awaitedBytes = awaited.reduce((sum, { entry }) => sum + entry.bytes, bytes);
    const evicts = forced && awaitedBytes <= MAX_FORCED_SHARE * this.#disk.capacityBytes;
    // Two members that offered a file to each other would each take the other's word, and neither keep it.
    const refuses =
      this.#placement.leaving ||
      this.#placement.isOffering(object) ||
      (entry && entry.bytes !== bytes) ||
      (!isOurs && !evicts && this.roomBytes < bytes) ||
      awaited.length >= 2 * MAX_OFFERS;
    if (refuses) this.#tell(from, object, false);
    else if (entry?.whole) {
      this.#disk.move(entry, 'public');
      this.#placement.cancel(object);
      this.#tell(from, object, true);
    } else if (entry || this.#expect(this.#disk.admit(offer, 'arriving', evicts ? 'any' : 'none'), false)) {
      if (entry) this.#disk.move(entry, 'arriving');
      else this.#context.act({ type: 'copy', from, object, bytes, path });
      this.#arrivals.get(object)?.offeredBy.add(from);
    } else this.#tell(from, object, false);
  }

  expire(): void {
    for (const [object, { untilMs }] of this.#arrivals) {
      if (untilMs > this.#context.nowMs) continue;
      this.onLost(object);
      this.#context.act({ type: 'drop', object });
    }
  }

  /** While the cluster has room, no public file is evicted for one that can wait for others to pass through. */
  #admit(file: PooledFile, duplicate: boolean, mayWait: boolean): boolean | 'later' {
    const { id, settings } = this.#context;
    const disk = this.#disk;
    const known = disk.get(file.object);
    if (known?.bytes === file.bytes) return true;
    if (known) this.onLost(file.object);
    if (file.bytes > disk.capacityBytes) return false;

    const { to, forced } = this.#placement.destinationOf(file);
    const mayPass = !disk.bytes.passing || disk.bytes.passing + file.bytes <= disk.headroomBytes;
    if (duplicate) {
      const wanted = CLUSTER_MODELS[settings.model].individual && mayPass;
      return wanted && this.#expect(disk.admit(file, 'passing', forced ? 'excess' : 'none'), true);
    }
    const space = to === id ? 'arriving' : 'passing';
    if (!forced && (to === id || mayPass) && this.#expect(disk.admit(file, space, 'none'), false)) return true;
    const isBusy = mayWait && this.#arrivals.size + this.#placement.pending > 0;
    if (!forced && isBusy) return 'later';
    return this.#expect(disk.admit(file, space, 'any'), false) || (isBusy && 'later');
  }

  #expect(entry: Entry | undefined, duplicate: boolean): boolean {
    if (!entry) return false;
    // The files on their way share one downlink.
    const untilMs = copyDeadlineMs(this.#context, this.#disk.bytes.arriving + this.#disk.bytes.passing);
    this.#arrivals.set(entry.object, { entry, untilMs, duplicate, offeredBy: new Set() });
    return true;
  }

  #end(object: ObjectId, taken: boolean): void {
    for (const peer of this.#arrivals.get(object)?.offeredBy ?? []) this.#tell(peer, object, taken);
    this.#arrivals.delete(object);
  }

  #tell(to: PeerId, object: ObjectId, taken: boolean): void {
    this.#context.send(to, { type: 'verdict', object, taken, roomBytes: this.roomBytes });
  }
}
