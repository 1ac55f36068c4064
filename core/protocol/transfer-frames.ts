import { bytes, codec, flag, type Tagged, uint } from './codec';

/** Of the HMAC with which an asker shows that it knows the file's path. */
export const PROOF_BYTES = 16;
/** Small enough that progress shows several times within `stallMs`, even on a slow link. */
export const PART_BYTES = 16 * 1024;

const shapes = {
  /** `version` is the start of the chunk's hash, so that a holder of another version says so and sends nothing. */
  get: { request: uint, object: uint, index: uint, version: uint, proof: bytes(PROOF_BYTES) },
  /** `packed`: the parts together are the chunk deflated. */
  part: { request: uint, last: flag, packed: flag, bytes: bytes(PART_BYTES) },
  /** `busy`: it will not upload for now. Otherwise it lacks this chunk. */
  deny: { request: uint, busy: flag },
  /** The holder is itself waiting for the origin to send the chunk. */
  wait: { request: uint },
  cancel: { request: uint },
  /** Queues behind the parts, so the time until its `reply` shows how much they delay the link. */
  echo: { request: uint, reply: flag },
};

export type TransferMessage = Tagged<typeof shapes>;
export const transferCodec = codec(1, shapes);

export const versionTag = (hash: string): number =>
  [...hash.slice(0, 4)].reduce((tag, letter) => tag * 128 + letter.charCodeAt(0), 0);
