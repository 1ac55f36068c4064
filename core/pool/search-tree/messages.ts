import { codec, list, optional, peerId, struct, type Tagged, uint } from '../../protocol/codec';

export const MAX_NEIGHBOURS = 16;
export const MAX_LISTED_PER_FRAME = 8_000;
export const MAX_LISTING_FRAMES = 4;
export const MAX_REFERENCES_PER_FRAME = 2_000;
/** The most nodes that a search visits, or that a reference is passed through. */
export const MAX_STEPS = 24;
export const MAX_SKIPPED = 16;
/** What an id takes on the wire. */
export const ID_BYTES = 7;

/** The asker comes first. */
const path = list(peerId, MAX_STEPS);

const shapes = {
  /** Learning. Asks for `listing`s, and for one `changed` once they are out of date. */
  survey: { nonce: uint },
  listing: {
    nonce: uint,
    objects: list(uint, MAX_LISTED_PER_FRAME),
    neighbours: list(peerId, MAX_NEIGHBOURS),
    /** How many of these frames make the list. */
    frames: uint,
  },
  changed: {},
  /** Dissemination. */
  references: { references: list(struct({ object: uint, holder: peerId, steps: uint }), MAX_REFERENCES_PER_FRAME) },
  /** `via`: the file that the sender takes the receiver to hold. */
  query: { nonce: uint, object: uint, path, skip: list(peerId, MAX_SKIPPED), via: optional(uint), detours: uint },
  /** From the holder to the asker. */
  hit: { nonce: uint },
  /** Goes back along the path, whose links are open. */
  miss: { nonce: uint, path },
  /** The sender no longer holds the file that a query came `via`. */
  gone: { object: uint },
};

export type TreeMessage = Tagged<typeof shapes>;
export type Of<Type extends TreeMessage['type']> = Extract<TreeMessage, { type: Type }>;

export const treeCodec = codec(112, shapes);

export const isTreeMessage = (message: { type: string }): message is TreeMessage => message.type in shapes;
