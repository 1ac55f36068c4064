import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { ThinLine } from './thin-line';

const BODY = Buffer.from(Array.from({ length: 20_000 }, (_, index) => index % 251));

test('two responses share the rate, and arrive whole', async () => {
  const line = new ThinLine(() => 1_600_000);
  const startMs = Date.now();
  const bodies = await Promise.all([1, 2].map(() => buffer(line.carry(Readable.from([BODY])))));
  expect(Date.now() - startMs).toBeGreaterThan(190);
  expect(bodies).toEqual([BODY, BODY]);
});

test('a response that is under way is let go when the limit is lifted', async () => {
  const rates = [1_600_000];
  const sizes = [];
  for await (const slice of new ThinLine(() => rates.pop()).carry(Readable.from([BODY]))) sizes.push(slice.length);
  expect(sizes).toEqual([4_096, BODY.length - 4_096]);
});
