import { isIP } from 'node:net';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { addressBytes, isPublicAddress } from './addresses';

it.each([
  ['::ffff:198.51.100.7', [198, 51, 100, 7]],
  ['::ffff:c633:6407', [198, 51, 100, 7]],
  ['fe80::1%br-0.1', [0xfe, 0x80, ...new Array(13).fill(0), 1]],
])('reads %s', (address, bytes) => expect(addressBytes(address)).toEqual(bytes));

it('reads every spelling that Node takes for an address, since visitors choose their candidates', () => {
  const spellings = fc.sample(fc.oneof(fc.ipV4(), fc.ipV6()), { seed: 1, numRuns: 5_000 }).filter(isIP);
  expect(new Set(spellings.map((address) => addressBytes(address).length))).toEqual(new Set([4, 16]));
  expect(new Set(spellings.map(isPublicAddress))).toEqual(new Set([true, false]));
});
