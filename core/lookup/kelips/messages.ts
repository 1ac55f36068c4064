import { codec, type Decoded, flag, list, peerId, struct, type Tagged, uint } from '../../protocol/codec';

export const MAX_LISTED_OBJECTS = 64;
export const MAX_LISTINGS = 64;
export const MAX_HEARTBEATS = 96;

/** `groups` is the number of groups as that peer counts them, or 0 for one that keeps no tables. */
const standing = { groups: uint, uptimeMs: uint };
/** `rttMs`, here and in a listing, is from the sender. */
const heartbeat = struct({ peer: peerId, ...standing, ageMs: uint, rttMs: uint });
const heartbeats = list(heartbeat, MAX_HEARTBEATS);
/**
 * Directory entries of one holder; with no objects, only its heartbeat. `beat` orders what the holder has said, and
 * is 0 for old entries out of someone's table. `hops` is how many more tables may refuse them.
 */
const listing = struct({
  peer: peerId,
  beat: uint,
  ageMs: uint,
  rttMs: uint,
  hops: uint,
  deleted: flag,
  objects: list(uint, MAX_LISTED_OBJECTS),
});
const listings = list(listing, MAX_LISTINGS);
const peers = list(peerId, 16);

export const shapes = {
  /** `chosen`: the sender wants the receiver as a partner. `greeting`: and an answer now. `wantsTables`: and its old entries. */
  gossip: { ...standing, chosen: flag, greeting: flag, wantsTables: flag, heartbeats, listings },
  /** The sender has partners enough. */
  decline: { heartbeats },
  /** From a holder to a contact. With no listings it only asks for heartbeats. */
  insert: { ...standing, beat: uint, listings },
  inserted: { ...standing, beat: uint, heartbeats },
  query: { request: uint, object: uint, skip: peers, hops: uint },
  /** `sure`: a member of the object's group has looked in a table that it had time to fill. */
  answer: { request: uint, holders: peers, sure: flag },
  leave: {},
};

export type Heartbeat = Decoded<typeof heartbeat>;
export type Listing = Decoded<typeof listing>;
export type KelipsMessage = Tagged<typeof shapes>;
export type Of<Type extends KelipsMessage['type']> = Extract<KelipsMessage, { type: Type }>;
export type Standing = Pick<Heartbeat, 'groups' | 'uptimeMs'>;

/** Lower tags belong to transfers and to Flower, and those from 96 to mirrors. */
export const kelipsCodec = codec(64, shapes);

// No less than an honest peer's encoding takes, so that the bandwidth budget can be kept without encoding anything.
export const HEADER_BYTES = 18;
export const HEARTBEAT_BYTES = 20;
export const listingBytes = (objects: number): number => 24 + 7 * objects;
