import { expect, test } from 'vitest';
import { packCounts, unpackCounts } from './shared-counts';

const url = 'https://example.org/';
const count = (name, value) => ({ site: url, name, path: '', value });
const room = { url, newcomers: { scriptBytes: 7 } };
const KNOWN_TO_RELEASE = [count('peers', 100), count('origin:alone', 50), count('visitors', 2)];

test('a server of release 0.1.0 gets only the counts that it knows, and a later one gets all', () => {
  const counts = [...KNOWN_TO_RELEASE, count('script', 10), count('first:peers', 100)];
  expect(packCounts(counts).counts).toEqual(KNOWN_TO_RELEASE);
  expect(unpackCounts(packCounts(counts), room)).toEqual(counts);
});

test('the newcomers that a server of release 0.1.0 has counted are charged for flower.js here', () => {
  expect(unpackCounts({ counts: KNOWN_TO_RELEASE }, room)).toEqual([...KNOWN_TO_RELEASE, count('script', 14)]);
});
