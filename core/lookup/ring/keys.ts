import { hashText, type PeerId } from '../../ids';

/** A place on D-ring, 48 bits: site (28), locality (8), scale-up (12). So a site's directory peers are neighbours. */
export type Key = number;

export const KEY_BITS = 48;
const KEYS = 2 ** KEY_BITS;
const SCALES = 2 ** 12;
const LOCALITIES = 2 ** 8;

export interface RingContact {
  peer: PeerId;
  key: Key;
}

export const siteHash = (siteUrl: string): number => hashText(siteUrl) >>> 4;

export const makeKey = (site: number, locality: number, scale = 0): Key =>
  (site * LOCALITIES + locality) * SCALES + scale;

/** A peer's scale-up bits come from its id. It belongs to the overlay whose key comes last before its own. */
export const peerKey = (site: number, locality: number, peer: PeerId): Key =>
  makeKey(site, locality, hashText(peer) % SCALES);

export const siteOf = (key: Key): number => Math.floor(key / SCALES / LOCALITIES);
export const localityOf = (key: Key): number => Math.floor(key / SCALES) % LOCALITIES;

/** The key of the first directory peer of this key's site and locality. */
export const baseKey = (key: Key): Key => key - (key & (SCALES - 1));

export const clockwise = (from: Key, to: Key): number => (to >= from ? to - from : to - from + KEYS);
