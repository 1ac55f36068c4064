import fc from 'fast-check';
import oracle from 'range-parser';
import { expect, it } from 'vitest';
import { parseRange } from './range';

const RUN = { seed: 1, numRuns: 5_000 };
const sizes = fc.oneof(fc.nat(20), fc.nat(2 ** 40));
const bound = fc.oneof(fc.constant(''), sizes.map(String));

it.each([
  ['bytes=0-', 0, 99],
  ['bytes=0-0', 0, 0],
  ['bytes=-10', 90, 99],
  ['bytes=-100', 0, 99],
  ['bytes=99-500', 99, 99],
  ['bytes=007-008', 7, 8],
])('reads %s of 100 bytes as %i to %i', (header, start, end) => {
  expect(parseRange(header, 100)).toEqual({ start, end });
});

it.each([
  '',
  'bytes=-',
  'bytes=-0',
  'bytes=100-',
  'bytes=9-1',
  'bytes=0-1,5-6',
  'bytes=1e1-',
  'bytes=0-1\n',
  'items=0-1',
])('leaves %j to the origin', (header) => expect(parseRange(header, 100)).toBeUndefined());

it("agrees with Express's parser on every single range", () => {
  const agrees = fc.property(bound, bound, sizes, (from, to, size) => {
    const header = `bytes=${from}-${to}`;
    const ranges = oracle(size, header);
    // A suffix longer than the file is left to the origin, since servers differ on it.
    const isLongSuffix = !from && Number(to) > size;
    expect(parseRange(header, size)).toEqual(typeof ranges === 'number' || isLongSuffix ? undefined : ranges[0]);
  });
  fc.assert(agrees, RUN);
});

it('gives whole numbers inside the file, or nothing, whatever the header', () => {
  const piece = fc.oneof(bound, fc.constantFrom(...'-,= .+e\t', '9'.repeat(20), 'Infinity'), fc.string());
  const headers = fc.array(piece, { maxLength: 5 }).map((pieces) => `bytes=${pieces.join('')}`);
  let parsed = 0;
  const staysInside = fc.property(headers, sizes, (header, size) => {
    const range = parseRange(header, size);
    if (!range) return true;
    parsed++;
    const { start, end } = range;
    return Number.isSafeInteger(start) && Number.isSafeInteger(end) && start >= 0 && start <= end && end < size;
  });
  fc.assert(staysInside, RUN);
  expect(parsed).toBeGreaterThan(10);
});
