import type { ObjectId, PeerId } from '../../ids';
import { type Reference, select } from './selection';
import type { TreeSettings } from './settings';

/** A region of responsibility: the ids from one of the node's files up to its next. */
interface Region {
  start: ObjectId;
  quota: number;
  /** In order of distance from the start. */
  references: Reference[];
}

/** A reference that is not kept, and the node whose file comes closest before it. */
export type PassOn = (reference: Reference, to: PeerId) => void;

/** One node's part of the tree. It is drawn for the files of one moment, and routes as well after they change. */
export class Regions {
  readonly #regions: Region[];
  readonly #settings: TreeSettings;

  /** Selects from `known`, and passes on the rest. A node with no files answers for the whole ring. */
  constructor(settings: TreeSettings, contents: Set<ObjectId>, known: Iterable<Reference>, passOn: PassOn) {
    const starts = contents.size ? [...contents].sort((a, b) => a - b) : [0];
    this.#settings = settings;
    this.#regions = starts.map((start) => ({ start, quota: 0, references: [] }));
    for (const reference of known)
      if (!contents.has(reference.object)) this.#regionOf(reference.object).references.push(reference);
    this.#regions.forEach((region, i) => {
      const distanceOf = (object: ObjectId): number => this.#distance(region, object);
      const all = region.references.sort((a, b) => distanceOf(a.object) - distanceOf(b.object));
      const width = distanceOf(starts[(i + 1) % starts.length] as ObjectId) || settings.idSpace;
      const { selected, quota } = select(all, distanceOf, width, settings);
      Object.assign(region, { references: selected, quota });
      let next = 0;
      for (const reference of all) {
        const previous = selected[next - 1];
        if (reference === selected[next]) next++;
        else if (previous) passOn(reference, previous.holder);
      }
    });
  }

  references(): Reference[] {
    return this.#regions.flatMap(({ references }) => references);
  }

  /** Section 4.4: the reference that is closest to the id without passing it. */
  closest(object: ObjectId, usable: (holder: PeerId) => boolean): Reference | undefined {
    const region = this.#regionOf(object);
    const distance = this.#distance(region, object);
    return region.references.findLast((each) => this.#distance(region, each.object) <= distance && usable(each.holder));
  }

  /** Section 4.3: keeps a reference if its region has room, else passes it on. */
  insert(reference: Reference, passOn: PassOn): void {
    const region = this.#regionOf(reference.object);
    const { references, quota } = region;
    const previous = this.closest(reference.object, () => true);
    if (previous?.object === reference.object) return;
    if (references.length < quota) references.splice(previous ? references.indexOf(previous) + 1 : 0, 0, reference);
    else if (previous) passOn(reference, previous.holder);
    else if (this.#settings.keepsSuccessor) {
      // Hearsay never displaces what a holder said itself, and so a region has at most one reference over its quota.
      const displaced = references[0]?.hops === Infinity ? references.shift() : undefined;
      references.unshift(reference);
      if (displaced) passOn(displaced, reference.holder);
    }
  }

  remove(object: ObjectId, holder: PeerId): void {
    const region = this.#regionOf(object);
    region.references = region.references.filter((each) => each.object !== object || each.holder !== holder);
  }

  #distance({ start }: Region, object: ObjectId): number {
    return object >= start ? object - start : object - start + this.#settings.idSpace;
  }

  /** Ids before the first start belong to the last region, which wraps around. */
  #regionOf(object: ObjectId): Region {
    let [low, high] = [0, this.#regions.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#regions[middle] as Region).start <= object) low = middle + 1;
      else high = middle;
    }
    return this.#regions.at(low - 1) as Region;
  }
}
