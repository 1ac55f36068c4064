import { type Codec, MAX_FRAME_BYTES } from '../../../core/protocol/codec';
import { type Family, FRAME_SAMPLES } from './frame-samples';

type Message = { type: string } & Record<string, unknown>;
export type Codecs = Record<Family, Codec<Message>>;

const samples = Object.entries(FRAME_SAMPLES).flatMap(([family, types]) =>
  Object.entries(types).map(([type, fields]) => ({
    name: `${family} ${type}`,
    family: family as Family,
    message: { type, ...fields } as Message,
  })),
);

/** Each sample, and again with each of its flags off, since two flags that are both on could swap unseen. */
export const MESSAGES = samples.flatMap((sample) => [
  sample,
  ...Object.keys(sample.message)
    .filter((field) => sample.message[field] === true)
    .map((flag) => ({ ...sample, name: `${sample.name}, not ${flag}`, message: { ...sample.message, [flag]: false } })),
]);

export const framesOf = (codecs: Codecs): Record<string, string> =>
  Object.fromEntries(
    MESSAGES.map(({ name, family, message }) => [name, Buffer.from(codecs[family].encode(message)).toString('hex')]),
  );

/** The most items that each list or byte string may have. A peer drops a frame with more. */
export function boundsOf(codecs: Codecs): Record<string, number> {
  const bounds = samples.flatMap(({ name, family, message }) =>
    Object.entries(message).flatMap(([field, value]) =>
      Array.isArray(value) || value instanceof Uint8Array
        ? [[`${name} ${field}`, longest((length) => carries(codecs[family], message, field, length))]]
        : [],
    ),
  );
  return Object.fromEntries(bounds);
}

function carries(codec: Codec<Message>, message: Message, field: string, length: number): boolean {
  const sample = message[field];
  const value = Array.isArray(sample) ? Array(length).fill(sample[0]) : new Uint8Array(length);
  try {
    return (codec.decode(codec.encode({ ...message, [field]: value }))?.[field] as unknown[])?.length === length;
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

function longest(fits: (length: number) => boolean): number {
  let length = 0;
  for (let step = MAX_FRAME_BYTES; step >= 1; step /= 2) if (fits(length + step)) length += step;
  return length;
}

/** The types that a version reads and that have no sample. Every type has a frame of its tag and some zeros. */
export function unsampledTypes(codecs: Codecs): string[] {
  const frames = Array.from({ length: 256 * 32 }, (_, n) => Uint8Array.of(n % 256, ...new Uint8Array(n >> 8)));
  return Object.entries(codecs).flatMap(([family, codec]) =>
    frames.flatMap((frame) => codec.decode(frame)?.type ?? []).filter((type) => !(type in FRAME_SAMPLES[family])),
  );
}
