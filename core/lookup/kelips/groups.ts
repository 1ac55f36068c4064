import { hashText, mix, type ObjectId, type PeerId } from '../../ids';
import type { KelipsSettings } from './settings';

/** Each group needs contacts of its own, and each contact in use is a link. */
const MAX_GROUPS = 64;
/** As many as a ring key has scale-up values, so that a peer's neighbours on the server's list are of its group. */
const POSITIONS = 4096;
/** In powers of two: how far the best number of groups must be from the present one before it changes. */
const SLACK = 0.75;

/**
 * A peer's share of the objects. Peers and objects hash to positions, and a group is a run of positions. Each peer
 * says how many groups it counts, so they need not agree, and the number can change with no signal to all.
 */
export interface Share {
  position: number;
  /** 0 for a peer that has no share. */
  groups: number;
}

export const peerPosition = (peer: PeerId): number => hashText(peer) % POSITIONS;
export const objectPosition = (object: ObjectId): number => mix(object) % POSITIONS;

export const groupAt = (position: number, groups: number): number => Math.floor((position * groups) / POSITIONS);

export const covers = ({ position, groups }: Share, other: number): boolean =>
  groups > 0 && groupAt(position, groups) === groupAt(other, groups);

export const overlap = (a: Share, b: Share): boolean =>
  a.groups > 0 && b.groups > 0 && (covers(a, b.position) || covers(b, a.position));

/** The power of two nearest √n, so that a change splits or joins whole groups. `present` is 0 at first. */
export function groupsFor(members: number, present: number, { affinityGroups, groupSize }: KelipsSettings): number {
  if (affinityGroups) return Math.min(MAX_GROUPS, affinityGroups);
  const best = Math.log2(Math.max(1, Math.min(MAX_GROUPS, Math.sqrt(members), members / groupSize)));
  return Math.abs(best - Math.log2(present)) < SLACK ? present : 2 ** Math.round(best);
}
