import fc from 'fast-check';
import { expect, it } from 'vitest';
import { flowerCodec } from '../lookup/flower/messages';
import { PART_BYTES, transferCodec } from './transfer-frames';

const number = fc.nat(2 ** 48 - 1);
const message = (type: string, fields = {}) => fc.record({ type: fc.constant(type), request: number, ...fields });
const messages = fc.oneof(
  message('get', { object: number, index: number, version: number, proof: fc.uint8Array({ maxLength: 16 }) }),
  message('part', { last: fc.boolean(), packed: fc.boolean(), bytes: fc.uint8Array() }),
  message('deny', { busy: fc.boolean() }),
  message('wait'),
  message('cancel'),
  message('echo', { reply: fc.boolean() }),
);

it('decodes every transfer message that it encoded, and the lookup takes none for its own', () => {
  const roundTrip = fc.property(messages, (sent) => {
    const frame = transferCodec.encode(sent);
    expect([transferCodec.decode(frame), flowerCodec.decode(frame)]).toEqual([sent, undefined]);
  });
  fc.assert(roundTrip, { seed: 1, numRuns: 2_000 });
});

it('refuses a part over its size', () => {
  const part = { type: 'part', request: 0, last: true, packed: false, bytes: new Uint8Array(PART_BYTES + 1) } as const;
  expect(transferCodec.decode(transferCodec.encode(part))).toBeUndefined();
});

it.each([
  ['transfer', transferCodec, 1, 6],
  ['lookup', flowerCodec, 32, 13],
])('survives 30,000 random %s frames, and what it accepts it can pass on', (_, codec, firstTag, leastTypes) => {
  // Small bytes make lengths that fit, so that the fuzz gets past the first field.
  const byte = fc.oneof({ arbitrary: fc.nat(1), weight: 8 }, fc.nat(255));
  const frames = fc.tuple(fc.nat(leastTypes + 2), fc.array(byte, { maxLength: 20, size: 'max' }));
  const accepted = new Set();
  const survives = fc.property(frames, ([tag, body]) => {
    const decoded = codec.decode(Uint8Array.of(firstTag + tag, ...body));
    if (!decoded) return;
    accepted.add(decoded.type);
    expect(codec.decode(codec.encode(decoded))).toEqual(decoded);
  });
  fc.assert(survives, { seed: 1, numRuns: 30_000 });
  expect(accepted.size).toBeGreaterThanOrEqual(leastTypes);
});
