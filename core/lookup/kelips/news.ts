import type { ObjectId, PeerId } from '../../ids';
import { type Listing, MAX_LISTED_OBJECTS } from './messages';

/** What a peer knows of a holder. */
export interface Source {
  peer: PeerId;
  heardAtMs: number;
  rttMs: number;
}

/** A listing that waits to be sent. */
export type News = Pick<Listing, 'beat' | 'hops' | 'deleted' | 'objects'> & { source: Source };

export const isUrgent = ({ objects, hops }: News): boolean => objects.length > 0 && hops > 1;

export const listingOf = ({ source, beat, hops, deleted }: News, objects: ObjectId[], nowMs: number): Listing => ({
  peer: source.peer,
  beat,
  ageMs: nowMs - source.heardAtMs,
  rttMs: source.rttMs,
  hops,
  deleted,
  objects,
});

/** Cuts a list into pieces that each fit a listing. */
export function inPieces(objects: ObjectId[]): ObjectId[][] {
  const pieces: ObjectId[][] = [];
  for (let at = 0; at < objects.length; at += MAX_LISTED_OBJECTS)
    pieces.push(objects.slice(at, at + MAX_LISTED_OBJECTS));
  return pieces;
}
