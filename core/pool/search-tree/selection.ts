import type { ObjectId, PeerId } from '../../ids';
import type { TreeSettings } from './settings';

export interface Reference {
  object: ObjectId;
  holder: PeerId;
  /** How far away the holder is. It is `Infinity` for hearsay: what a node was told by anyone but the holder. */
  hops: number;
}

/** The ids of a region whose distance from its start is under `end`, and not in an earlier part. */
interface Part {
  end: number;
  quota: number;
}

/** The paper's section 4.2: the parts P_i of a region of `size` ids, and N_r for each. */
export function partition(size: number, alpha: number): Part[] {
  if (size < 2) return [];
  // The margin keeps rounding from adding a part when the size is a power of 1 / α.
  const count = Math.ceil(Math.log(size) / -Math.log(alpha) - 1e-9);
  const beta = 1 - Math.log2(size) / size;
  const endOf = (i: number): number => (i < 0 ? 0 : Math.floor(alpha ** (count - i - 1) * size));
  const parts = Array.from({ length: count }, (_, i) => {
    const ids = endOf(i) - endOf(i - 1);
    return { end: endOf(i), ids, theta: ((beta / alpha) ** (count - i) - 1) * ids };
  });
  const sum = parts.reduce((total, { theta }) => total + theta, 0);
  return parts.map(({ end, ids, theta }) => ({
    end,
    quota: Math.min(ids, Math.ceil((sum ? theta / sum : 1) * Math.log2(size))),
  }));
}

/**
 * Chooses among the references of one region, which come in order of distance from its start. Within a part the
 * paper leaves the choice open, and the nearest holders win.
 */
export function select(
  known: Reference[],
  distanceOf: (object: ObjectId) => number,
  width: number,
  { alpha, sparseIds, keepsSuccessor }: TreeSettings,
): { selected: Reference[]; quota: number } {
  const parts = partition(sparseIds ? known.length + 1 : width, alpha);
  const chosen = new Set(keepsSuccessor ? known.slice(0, 1) : []);
  let next = 0;
  for (const { end, quota } of parts) {
    const first = next;
    while (next < known.length && (sparseIds ? next + 1 : distanceOf((known[next] as Reference).object)) < end) next++;
    const byHops = known.slice(first, next).sort((a, b) => (a.hops === b.hops ? 0 : a.hops - b.hops));
    for (const reference of byHops.slice(0, quota)) chosen.add(reference);
  }
  return {
    selected: known.filter((reference) => chosen.has(reference)),
    quota: parts.reduce((total, { quota }) => total + quota, 0),
  };
}
