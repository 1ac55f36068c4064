import type { ObjectId } from '../../ids';
import type { ClusterContext } from './context';
import type { PooledFile } from './files';
import { CLUSTER_MODELS } from './settings';

/**
 * `public`: the cluster's copy. `individual`: a duplicate, for this mirror's visitors. The other two are never evicted:
 * `arriving` will be public once it is whole, and `passing` will be individual once it is whole and has a public copy.
 */
export type Space = 'public' | 'individual' | 'arriving' | 'passing';

export interface Entry extends PooledFile {
  space: Space;
  whole: boolean;
}

/** Which public files may make way: none, those beyond the public share, or any. */
export type Reach = 'none' | 'excess' | 'any';

/** The least and the most of a disk that is left free for passing files, where there is no individual space. */
const HEADROOM = [1 / 16, 1 / 4] as const;

/** The account of one disk. Each space has its share and its own LRU order, and may borrow what the other leaves. */
export class Disk {
  readonly capacityBytes: number;
  readonly bytes: Record<Space, number> = { public: 0, individual: 0, arriving: 0, passing: 0 };
  #largestBytes = 0;
  readonly #individualBytes: number;
  readonly #entries = new Map<ObjectId, Entry>();
  /** The least recently used come first. */
  readonly #orders = { public: new Set<Entry>(), individual: new Set<Entry>() };
  readonly #context: ClusterContext;
  readonly #onPublic: (object: ObjectId) => void;

  /** `onPublic` hears of each file that enters or leaves the public space. */
  constructor(context: ClusterContext, capacityBytes: number, onPublic: (object: ObjectId) => void) {
    const { model, individualShare } = context.settings;
    this.#context = context;
    this.#onPublic = onPublic;
    this.capacityBytes = capacityBytes;
    this.#individualBytes = CLUSTER_MODELS[model].individual ? capacityBytes * individualShare : 0;
  }

  /** What passing files may take. */
  get headroomBytes(): number {
    const [least, most] = HEADROOM;
    const neededBytes = Math.min(Math.max(this.#largestBytes, least * this.capacityBytes), most * this.capacityBytes);
    return Math.max(this.#individualBytes, neededBytes);
  }

  /** The free public space. It is negative while that space borrows. */
  get roomBytes(): number {
    return this.capacityBytes - this.headroomBytes - this.bytes.public - this.bytes.arriving;
  }

  get(object: ObjectId): Entry | undefined {
    return this.#entries.get(object);
  }

  publicObjects(): ObjectId[] {
    return Array.from(this.#orders.public, ({ object }) => object);
  }

  /** Evicts for the file and enters it, or does neither. */
  admit({ object, bytes, path }: PooledFile, space: 'arriving' | 'passing', reach: Reach): Entry | undefined {
    const victims = this.#victims(bytes, space, reach);
    if (!victims) return undefined;
    for (const victim of victims) {
      this.remove(victim);
      this.#context.act({ type: 'drop', object: victim.object });
    }
    const entry = { object, bytes, path, space, whole: false };
    this.#largestBytes = Math.max(this.#largestBytes, bytes);
    this.#entries.set(object, entry);
    this.bytes[space] += bytes;
    return entry;
  }

  remove(entry: Entry): void {
    this.#account(entry, -1);
    this.#entries.delete(entry.object);
  }

  move(entry: Entry, space: Space): void {
    if (entry.space === space) return;
    this.#account(entry, -1);
    entry.space = space;
    this.#account(entry, 1);
  }

  touch(entry: Entry): void {
    const order = this.#orderOf(entry);
    if (order?.delete(entry)) order.add(entry);
  }

  #orderOf({ space }: Entry): Set<Entry> | undefined {
    return space === 'public' || space === 'individual' ? this.#orders[space] : undefined;
  }

  #account(entry: Entry, sign: 1 | -1): void {
    this.bytes[entry.space] += sign * entry.bytes;
    this.#orderOf(entry)?.[sign > 0 ? 'add' : 'delete'](entry);
    if (entry.space === 'public') this.#onPublic(entry.object);
  }

  #victims(bytes: number, space: Space, reach: Reach): Entry[] | undefined {
    const { public: publicBytes, individual, arriving, passing } = this.bytes;
    if (arriving + passing + bytes + (reach === 'none' ? publicBytes : 0) > this.capacityBytes) return undefined;
    let lackingBytes = publicBytes + individual + arriving + passing + bytes - this.capacityBytes;
    let excessBytes = publicBytes + arriving + (space === 'arriving' ? bytes : 0);
    excessBytes -= this.capacityBytes - this.#individualBytes;
    const [publics, individuals] = [this.#orders.public.values(), this.#orders.individual.values()];
    let oldestPublic = reach === 'none' ? undefined : publics.next().value;
    const victims: Entry[] = [];
    while (lackingBytes > 0 || this.#entries.size - victims.length >= this.#context.settings.maxObjects) {
      // A file that lies across the line between the shares is the cluster's only copy, and stays.
      const isExcess = oldestPublic && oldestPublic.bytes <= excessBytes;
      const victim = isExcess ? oldestPublic : (individuals.next().value ?? (reach === 'any' && oldestPublic));
      if (!victim) return undefined;
      victims.push(victim);
      lackingBytes -= victim.bytes;
      if (victim !== oldestPublic) continue;
      excessBytes -= victim.bytes;
      oldestPublic = publics.next().value;
    }
    return victims;
  }
}
