import { expect, it } from 'vitest';
import { Regions } from './regions';
import { partition } from './selection';
import { TREE_SETTINGS } from './settings';

const PAPER = { ...TREE_SETTINGS, idSpace: 128, alpha: 0.5, sparseIds: false, keepsSuccessor: false };
const anyone = () => true;
const referenceTo = (object, hops = 1) => ({ object, holder: `holder of ${object}`, hops });
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

it('partitions a region as in the paper’s example', () => {
  expect(partition(32, 0.5).map(({ end }) => 2 + end - 1)).toEqual([3, 5, 9, 17, 33]);
});

it('keeps a number of references that grows with the logarithm of the region', () => {
  for (let size = 2; size < 1e6; size = Math.ceil(size * 1.3)) {
    const quota = partition(size, 0.6).reduce((sum, { quota }) => sum + quota, 0);
    expect(quota).toBeGreaterThanOrEqual(1);
    expect(quota).toBeLessThan(2.5 * Math.log2(size) + 1);
  }
});

it('lets the last region wrap around, and never answers from another region', () => {
  const known = [126, 1, 33].map((object) => referenceTo(object));
  const regions = new Regions(PAPER, new Set([2, 34, 125]), known, () => {});
  const closest = [125, 0, 1, 33, 40].map((object) => regions.closest(object, anyone)?.object);
  expect(closest).toEqual([undefined, 126, 1, 33, undefined]);
});

it('passes each reference that it does not select to the selected one just before it', () => {
  const passed = new Map();
  const known = range(3, 34).map((object) => referenceTo(object));
  const regions = new Regions(PAPER, new Set([2, 34]), known, ({ object }, to) => passed.set(object, to));
  const kept = regions.references().map(({ object }) => object);
  expect([...kept, ...passed.keys()].sort((a, b) => a - b)).toEqual(range(3, 34));
  expect(kept.length).toBeLessThan(10);
  for (const [object, to] of passed) expect(to).toBe(`holder of ${kept.findLast((each) => each < object)}`);
});

it('takes a closer successor on hearsay, within its quota and one, and keeps what holders said themselves', () => {
  const passed = [];
  const known = range(100, 120).map((object) => referenceTo(object));
  const regions = new Regions(TREE_SETTINGS, new Set([0]), known, () => {});
  for (const object of range(1, 100).reverse())
    regions.insert(referenceTo(object, Infinity), (reference) => passed.push(reference.object));
  const kept = regions.references().map(({ object }) => object);
  expect(kept).toEqual(expect.arrayContaining([1, 100]));
  expect(kept.length).toBeLessThan(12);
  expect([...kept.filter((object) => object < 100), ...passed].sort((a, b) => a - b)).toEqual(range(1, 100));
});
