import { randomBytes } from 'node:crypto';
import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { CHUNK_BYTES, chunkCount, chunkLength } from '../core/protocol/record';
import { chunker, readWhole, transform } from './chunks';

const source = randomBytes(6 * CHUNK_BYTES);
const nearAnEdge = fc
  .tuple(fc.nat(4), fc.integer({ min: -1, max: 1 }))
  .map(([n, d]) => Math.max(0, n * CHUNK_BYTES + d));
const offsets = fc.oneof(nearAnEdge, fc.nat(5 * CHUNK_BYTES));

it("has chunk lengths that add up to the file's size", () => {
  const addsUp = fc.property(offsets, (size) => {
    const lengths = Array.from({ length: chunkCount(size) }, (_, index) => chunkLength(size, index));
    return lengths.every((length) => length > 0) && lengths.reduce((sum, length) => sum + length, 0) === size;
  });
  fc.assert(addsUp, { seed: 1 });
});

it('cuts out exactly the chunks that a span holds whole, however it arrives, even if it overruns the file', () => {
  const cutsRight = fc.property(offsets, fc.array(offsets, { minLength: 2 }), (size, marks) => {
    const [start, ...ends] = marks.sort((a, b) => a - b);
    const cut = chunker(size, start);
    const chunks = ends.flatMap((end, index) => cut(source.subarray(marks[index], end)));
    const spanOf = (index: number) => [index * CHUNK_BYTES, Math.min(size, (index + 1) * CHUNK_BYTES)];
    const inside = [0, 1, 2, 3, 4].filter((index) => {
      const [from, to] = spanOf(index);
      return from < to && from >= start && to <= ends.at(-1);
    });
    expect(chunks.map(([index]) => index)).toEqual(inside);
    return chunks.every(([index, bytes]) => source.subarray(...spanOf(index)).equals(bytes));
  });
  fc.assert(cutsRight, { seed: 1, numRuns: 1_000 });
});

it('reads a stream up to a limit, and cancels one that passes it', async () => {
  expect(await readWhole(new Response('abc').body, 3)).toEqual(Uint8Array.of(97, 98, 99));
  let cancelled = false;
  const endless = new ReadableStream({
    pull: (controller) => controller.enqueue(new Uint8Array(100)),
    cancel() {
      cancelled = true;
    },
  });
  expect([await readWhole(endless, 1_000), cancelled]).toEqual([undefined, true]);
});

it('stops inflating at the length that was asked for', async () => {
  const inflate = (size: number) =>
    transform(deflateSync(Buffer.alloc(size)), new DecompressionStream('deflate'), 65_536);
  expect(await inflate(65_536)).toHaveLength(65_536);
  expect(await inflate(65_537)).toBeUndefined();
});
