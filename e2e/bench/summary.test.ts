import { expect, test } from 'vitest';
import type { Row } from './case';
import { summarise } from './summary';

const row: Row = { label: 'bytes', figure: 'bytes', unit: 'bytes', compare: 'saved', atLeast: 0.9 };
const runs = (...values) => values.map((bytes) => (bytes === null ? null : { bytes }));

test('the medians are set against the target', () => {
  expect(summarise(row, { plain: runs(900, 1100), flower: runs(700, 9, 50) })).toMatchObject({
    sides: { plain: { median: 1000 }, flower: { median: 50, min: 9, max: 700 } },
    result: '95% saved',
    verdict: 'met',
  });
});

test.each([
  ['MISSED', { plain: runs(1000), flower: runs(101) }],
  ['FAILED', { plain: runs(1000), flower: runs(1, null, 1) }],
  ['not run', { flower: runs(1) }],
])('a row can be %s', (verdict, trials) => {
  expect(summarise(row, trials).verdict).toBe(verdict);
});
