import { expect, test } from 'vitest';
import { retryDelayMs } from './retries';

test('the wait doubles up to two minutes, and then the tries end', () => {
  const delays = [0, 1, 2, 5, 13, 14].map((tries) => retryDelayMs(tries, 0.5));
  expect(delays).toEqual([5_000, 10_000, 20_000, 120_000, 120_000, undefined]);
});

test('visitors who came together come back apart', () => {
  expect([retryDelayMs(0, 0), retryDelayMs(0, 1)]).toEqual([2_500, 7_500]);
});
