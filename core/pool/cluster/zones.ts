import { hashText, mix, type ObjectId, type PeerId } from '../../ids';

/** A disk counts for at most this many middling ones, so that a false claim wins only so much. */
const MAX_WEIGHT = 8;

/**
 * The paper's server location table. Each member draws a lot for each id, weighted by its disk, and its zone is the
 * ids that it wins. So a join or a leave moves only the files of that member's zone.
 */
export function zonesOf(members: { peer: PeerId; capacityBytes: number }[]): (object: ObjectId) => PeerId | undefined {
  const willing = members.filter(({ capacityBytes }) => capacityBytes > 0);
  const medianBytes = willing.map(({ capacityBytes }) => capacityBytes).sort((a, b) => a - b)[
    (willing.length - 1) >> 1
  ];
  const players = willing.map(({ peer, capacityBytes }) => ({
    peer,
    seed: hashText(peer),
    weight: Math.min(capacityBytes, MAX_WEIGHT * (medianBytes as number)),
  }));
  return (object) => {
    const folded = foldId(object);
    let owner: PeerId | undefined;
    let least = Infinity;
    for (const { peer, seed, weight } of players) {
      const lot = -Math.log((mix(folded ^ seed) + 1) / 2 ** 32) / weight;
      if (lot < least) [owner, least] = [peer, lot];
    }
    return owner;
  };
}

/** 32 bits that depend on all of an id's. */
export const foldId = (object: ObjectId): number => mix(object ^ mix(1 + object / 2 ** 32));
