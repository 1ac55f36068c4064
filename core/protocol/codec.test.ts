import fc from 'fast-check';
import { expect, it } from 'vitest';
import { bytes, codec, flag, frameLength, list, MAX_FRAME_BYTES, optional, peerId, struct, uint } from './codec';

const RUN = { seed: 1, numRuns: 2_000 };

const shapes = {
  number: { value: uint },
  nested: { items: list(struct({ peer: peerId, on: flag, note: optional(bytes(9)) }), 4) },
  blob: { body: bytes(2 * MAX_FRAME_BYTES) },
};
const { encode, decode } = codec(7, shapes);

const item = fc.record({
  peer: fc.stringMatching(/^[0-9a-f]{16}$/),
  on: fc.boolean(),
  note: fc.option(fc.uint8Array({ maxLength: 9 }), { nil: undefined }),
});
const messages = fc.oneof(
  fc.record({ type: fc.constant('number'), value: fc.nat(2 ** 48 - 1) }),
  fc.record({ type: fc.constant('nested'), items: fc.array(item, { maxLength: 4 }) }),
);

it('decodes what it encoded', () => {
  fc.assert(
    fc.property(messages, (message) => void expect(decode(encode(message))).toEqual(message)),
    RUN,
  );
});

it('gives a frame’s length without making it', () => {
  const lengthOf = frameLength(shapes);
  fc.assert(
    fc.property(messages, (message) => lengthOf(message) === encode(message).length),
    RUN,
  );
});

it('refuses a frame that is cut anywhere, or has a byte too many', () => {
  const isExact = fc.property(messages, fc.nat(), (message, at) => {
    const frame = encode(message);
    return !decode(frame.subarray(0, at % frame.length)) && !decode(Uint8Array.of(...frame, at));
  });
  fc.assert(isExact, RUN);
});

it.each([
  ['a tag below its own', [6, 0]],
  ['a tag above its own', [10, 0]],
  ['a number of 49 bits', [7, 128, 128, 128, 128, 128, 128, 64]],
  ['a number that is padded without end', [7, ...Array(99).fill(128), 0]],
  ['a list over its limit', [8, 5, ...Array(50).fill(0)]],
  ['a list that claims billions', [8, 255, 255, 255, 255, 15]],
  ['bytes over their limit', [8, 1, ...Array(9).fill(0), 1, 10, ...Array(10).fill(0)]],
  ['a frame over the largest size', [9, 128, 128, 4, ...Array(MAX_FRAME_BYTES).fill(0)]],
])('refuses %s', (_, frame) => {
  expect(decode(Uint8Array.from(frame))).toBeUndefined();
});

it('throws rather than encode more than a frame holds', () => {
  expect(() => encode({ type: 'blob', body: new Uint8Array(MAX_FRAME_BYTES - 3) })).toThrow(RangeError);
  expect(encode({ type: 'blob', body: new Uint8Array(MAX_FRAME_BYTES - 4) })).toHaveLength(MAX_FRAME_BYTES);
});
