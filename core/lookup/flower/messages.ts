import {
  bytes,
  codec,
  flag,
  list,
  MAX_FRAME_BYTES,
  optional,
  peerId,
  struct,
  type Tagged,
  uint,
} from '../../protocol/codec';
import { MAX_DIRECTORY_SUMMARY_BYTES, MAX_SUMMARY_BYTES } from '../summary';

/** The most objects that a peer may list. */
export const MAX_OBJECTS = 4_000;
/** The most holders that a query may skip. */
export const MAX_SKIPPED = 16;

const objects = list(uint, MAX_OBJECTS);
const peers = list(peerId, MAX_SKIPPED);
const summary = optional(bytes(MAX_SUMMARY_BYTES));
const viewEntries = list(struct({ peer: peerId, ageMs: uint, summary }), 20);
const ringEntry = struct({ peer: peerId, key: uint, ageMs: uint });
const ringEntries = list(ringEntry, 96);
const member = { key: uint, serves: flag, uptimeMs: uint };

export const shapes = {
  /** Asks to enter the overlay that holds `key`. The answer is `admit`, else `ring` to go on with, or `resigned`. */
  join: { ...member, checksum: uint },
  /** Answers `join` and `push`. `resend`: the index does not match the member's checksum. */
  admit: { key: uint, standby: optional(peerId), resend: flag, seeds: viewEntries },
  /** Algorithm 5. With no changes it is a keepalive. */
  push: { whole: flag, added: objects, removed: objects, checksum: uint },
  /** `redirected` by another directory peer, and not to be sent further. */
  query: { request: uint, object: uint, skip: peers, speculative: flag, redirected: flag },
  answer: { request: uint, holders: peers, redirected: flag },
  /** Algorithm 4. */
  gossip: { reply: flag, key: uint, summary, entries: viewEntries, directory: optional(ringEntry) },
  /** A directory peer's claim and routing table. A `probe` has no table, and asks for the other's. */
  ring: { probe: flag, key: uint, sinceMs: uint, size: uint, lacksSummary: flag, entries: ringEntries },
  summary: { key: uint, summary: bytes(MAX_DIRECTORY_SUMMARY_BYTES) },
  /** The sender is no directory peer, but may know one. */
  resigned: { directory: optional(ringEntry) },
  /** A hand-over or a split. An `entry` for each member follows. */
  appoint: { key: uint, entries: ringEntries },
  entry: { peer: peerId, ...member, objects },
  /** For pairs that cannot connect: `peer` is the target on the way to the relay, and the source after it. */
  relay: { delivered: flag, peer: peerId, frame: bytes(MAX_FRAME_BYTES) },
  bounce: { peer: peerId, gone: flag },
};

export type FlowerMessage = Tagged<typeof shapes>;
export type Of<Type extends FlowerMessage['type']> = Extract<FlowerMessage, { type: Type }>;

/** Lower tags belong to transfers. */
export const flowerCodec = codec(32, shapes);
