import { expect, it } from 'vitest';
import { Allowance, CROWD, TRIAL } from './allowance';

const MB = 1_000_000;
const PAIR = { visitors: 2, mirrors: 0 };
const CROWDED = { visitors: CROWD, mirrors: 0 };
const quietSite = () => new Allowance(TRIAL.visits);

it.each([
  [TRIAL.visits - 1, 100 * TRIAL.ms, false],
  [100 * TRIAL.visits, TRIAL.ms - 1, false],
  [TRIAL.visits, TRIAL.ms, true],
])('after %i visits and %i ms, a site counts as quiet: %s', (visits, nowMs, isSpent) => {
  const allowance = new Allowance();
  for (let visit = 0; visit < visits; visit++) allowance.onVisit(0);
  expect(allowance.isSpent(PAIR, nowMs)).toBe(isSpent);
});

it('is lifted by a crowd or a mirror, even in debt', () => {
  const allowance = quietSite();
  allowance.spend(50 * MB, false, PAIR, 0);
  const companies = [{ visitors: CROWD - 1, mirrors: 0 }, CROWDED, { visitors: 0, mirrors: 1 }];
  expect(companies.map((company) => allowance.isSpent(company, 0))).toEqual([true, false, false]);
});

it.each([
  ['half of what peers send', (allowance) => allowance.onPeerBytes(MB, 0)],
  ['a thousandth of what the origin sends', (allowance) => allowance.onOriginBytes(500 * MB)],
])('pays off an overdraft with %s', (_, earnHalfMb) => {
  const allowance = quietSite();
  allowance.spend(MB, false, PAIR, 0);
  const isSpentAfter = [1, 2, 3].map(() => {
    earnHalfMb(allowance);
    return allowance.isSpent(PAIR, 0);
  });
  expect(isSpentAfter).toEqual([true, true, false]);
});

it("pays a crowd's downloads from its credit, and is left with no debt by them", () => {
  const allowance = quietSite();
  allowance.onPeerBytes(MB, 0);
  allowance.spend(50 * MB, false, CROWDED, 0);
  expect(allowance.isSpent(PAIR, 0)).toBe(true);
  allowance.onPeerBytes(2, 0);
  expect(allowance.isSpent(PAIR, 0)).toBe(false);
});

it('saves up at most 100 MB', () => {
  const allowance = quietSite();
  allowance.onPeerBytes(10_000 * MB, 0);
  allowance.spend(100 * MB, false, PAIR, 0);
  expect(allowance.isSpent(PAIR, 0)).toBe(true);
});
