import { mix, type ObjectId } from '../ids';

/** A Bloom filter: one byte for the number of hashes, then the bits. */
export type Summary = Uint8Array;

/** Small enough for a gossip message full of them to fit in a frame. */
export const MAX_SUMMARY_BYTES = 2_800;
/** A directory summary travels alone. */
export const MAX_DIRECTORY_SUMMARY_BYTES = 32_000;
const MAX_HASHES = 16;
const MIN_BYTES = 8;

/** Folds an id into 32 bits, from which each round's bit is drawn. */
const seedOf = (object: ObjectId): number => object ^ Math.imul(object / 2 ** 32, 0x85ebca6b);

const bitOf = (seed: number, round: number, bits: number): number =>
  8 + (((mix(seed + Math.imul(round, 0x9e3779b9)) * bits) / 2 ** 32) | 0);

/** `capacity` is the number of objects that it is sized for. */
export function summarise(
  objects: Iterable<ObjectId>,
  capacity: number,
  bitsPerObject: number,
  maxBytes = MAX_SUMMARY_BYTES,
): Summary {
  const size = Math.min(maxBytes - 1, Math.max(MIN_BYTES, Math.ceil((capacity * bitsPerObject) / 8)));
  const hashes = Math.max(1, Math.min(MAX_HASHES, Math.round((Math.LN2 * size * 8) / capacity)));
  const summary = new Uint8Array(1 + size);
  summary[0] = hashes;
  for (const object of objects) {
    const seed = seedOf(object);
    for (let round = 0; round < hashes; round++) {
      const bit = bitOf(seed, round, 8 * size);
      summary[bit >> 3] = (summary[bit >> 3] as number) | (1 << (bit & 7));
    }
  }
  return summary;
}

export function mayHold(summary: Summary | undefined, object: ObjectId): boolean {
  if (!summary || summary.length < 2) return false;
  const hashes = Math.min(MAX_HASHES, summary[0] as number);
  const seed = seedOf(object);
  const bits = 8 * (summary.length - 1);
  for (let round = 0; round < hashes; round++) {
    const bit = bitOf(seed, round, bits);
    if (!((summary[bit >> 3] as number) & (1 << (bit & 7)))) return false;
  }
  return hashes > 0;
}
