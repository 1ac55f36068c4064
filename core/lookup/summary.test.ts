import { BloomFilter } from 'bloom-filters';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../random';
import { MAX_SUMMARY_BYTES, mayHold, summarise } from './summary';

const random = seededRandom(1);
const ids = (count) =>
  Array.from({ length: count }, () => Math.floor(random() * 2 ** 24) * 2 ** 24 + Math.floor(random() * 2 ** 24));
const theory = (bits, hashes, objects) => (1 - Math.exp((-hashes * objects) / bits)) ** hashes;

/** Over several filters, since one small filter's rate strays from the mean. */
function falsePositiveRate(filters, probes, makeTest) {
  let positives = 0;
  for (let i = 0; i < filters; i++) positives += ids(probes).filter(makeTest()).length;
  return positives / filters / probes;
}

const ours = (objects, bitsPerObject) => () => {
  const summary = summarise(ids(objects), objects, bitsPerObject);
  return (object) => mayHold(summary, object);
};

describe('the false-positive rate', () => {
  it.each([
    { objects: 500, bitsPerObject: 4, hashes: 3 },
    { objects: 500, bitsPerObject: 8, hashes: 6 },
    { objects: 100, bitsPerObject: 16, hashes: 11 },
  ])('is within 15% of theory at $bitsPerObject bits an object', ({ objects, bitsPerObject, hashes }) => {
    expect(summarise([], objects, bitsPerObject)[0]).toBe(hashes);
    const expected = theory(objects * bitsPerObject, hashes, objects);
    const measured = falsePositiveRate(50, Math.ceil(20 / expected), ours(objects, bitsPerObject));
    expect(Math.abs(measured / expected - 1)).toBeLessThan(0.15);
  });

  it('is within 20% of that of bloom-filters at the paper’s size', () => {
    const theirs = falsePositiveRate(10, 2_000, () => {
      const filter = new BloomFilter(4_000, 6);
      for (const object of ids(500)) filter.add(String(object));
      return (object) => filter.has(String(object));
    });
    expect(Math.abs(falsePositiveRate(50, 2_000, ours(500, 8)) / theirs - 1)).toBeLessThan(0.2);
  });
});

it('lists everything that was put in, even past its largest size', () => {
  for (const count of [1, 50, 4_000]) {
    const objects = ids(count);
    const summary = summarise(objects, count, 16);
    expect(summary.length).toBeLessThanOrEqual(MAX_SUMMARY_BYTES);
    expect(objects.filter((object) => !mayHold(summary, object))).toEqual([]);
  }
});

it('lists nothing when it is empty, missing or cut short', () => {
  for (const summary of [summarise([], 0, 16), undefined, new Uint8Array(0), Uint8Array.of(5), Uint8Array.of(0, 255)]) {
    expect(ids(100).filter((object) => mayHold(summary, object))).toEqual([]);
  }
});
