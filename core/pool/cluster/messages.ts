import { bytes, codec, type Field, flag, list, peerId, struct, type Tagged, uint } from '../../protocol/codec';
import { CLUSTER_SETTINGS } from './settings';

export const MAX_NEAR = 64;
/** Two such lists fit in a frame. */
export const MAX_CHANGES = 4_000;

/** A path has up to 2,048 characters, of up to three bytes. */
const pathBytes = bytes(3 * 2_048);
const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];
const path: Field<string> = {
  write: (cursor, value) => pathBytes.write(cursor, encoder.encode(value)),
  read: (cursor) => decoder.decode(pathBytes.read(cursor)),
};

/** The founder comes first, then the others as they joined. */
const members = list(peerId, CLUSTER_SETTINGS.maxMembers);
const changes = list(uint, MAX_CHANGES);

const shapes = {
  ping: { nonce: uint },
  pong: { nonce: uint },
  /** From a founder. The answer is `status` or `decline`. */
  invite: { members, zones: flag },
  decline: {},
  /** The heartbeat. `checksum` is of the sender's public files, and `near` is for the founder. */
  status: {
    members,
    capacityBytes: uint,
    roomBytes: uint,
    checksum: uint,
    near: list(struct({ peer: peerId, rttMs: uint }), MAX_NEAR),
  },
  /** The sender has left the receiver's cluster. */
  part: {},
  /** For location tables. `fresh`: forget what was listed before. */
  update: { fresh: flag, added: changes, removed: changes },
  resend: {},
  ask: { nonce: uint, object: uint },
  answer: { nonce: uint, holds: flag, isPublic: flag },
  /** Asks the receiver to keep the public copy. `forced`: even if it must evict for it. */
  offer: { object: uint, bytes: uint, path, forced: flag },
  verdict: { object: uint, taken: flag, roomBytes: uint },
};

export type ClusterMessage = Tagged<typeof shapes>;
export type Of<Type extends ClusterMessage['type']> = Extract<ClusterMessage, { type: Type }>;

export const clusterCodec = codec(96, shapes);
