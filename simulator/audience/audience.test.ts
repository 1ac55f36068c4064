import { describe, expect, it } from 'vitest';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import { seededRandom } from '../../core/random';
import { runAudience } from './audience';
import { FLOWER_LOOKUP, PERFECT_LOOKUP } from './lookups';
import { randomSite, randomVisits } from './workload';

const run = (lookup, settings = {}, setup = {}) =>
  runAudience(
    { lookup, settings: { ...DEFAULT_SETTINGS, ...settings }, tag: 'async', hasMirror: false, ...setup },
    { online: 30, visits: 120 },
    1,
    () => {},
  );

it('generates the stated audience', () => {
  const random = seededRandom(1);
  const generator = randomVisits(randomSite(random), 100, random);
  const visits = Array.from({ length: 10_000 }, () => generator.next().value);
  const share = (holds) => visits.filter(holds).length / visits.length;
  const staysMs = visits.flatMap(({ views }) => views.map(({ stayMs }) => stayMs)).sort((a, b) => a - b);
  expect(share(({ views }) => views.length === 1)).toBeCloseTo(0.45, 1);
  expect(share(({ cached }) => cached.length)).toBeCloseTo(0.3, 1);
  expect(share(({ phone }) => phone)).toBeCloseTo(1 / 3, 1);
  expect(staysMs[staysMs.length >> 1] / 30_000).toBeCloseTo(1, 1);
  expect(staysMs.reduce((a, b) => a + b) / visits.at(-1).startMs).toBeCloseTo(100, -1);
  expect(visits[0].views[0].page.files.reduce((sum, { bytes }) => sum + bytes, 0) / 1e6).toBeCloseTo(1.5);
});

describe('the owner’s account', () => {
  const savings = run(FLOWER_LOOKUP);

  it('explains all of the gap between the oracle and the product', () => {
    const { offload, idealOffload, fixedCost, signalingCost, missed, lateLookup, lateLink } = savings;
    expect(Math.min(offload, fixedCost, signalingCost, missed + lateLookup + lateLink)).toBeGreaterThan(0);
    expect(offload + fixedCost + signalingCost + missed + lateLookup + lateLink).toBeCloseTo(idealOffload, 9);
  });

  it('shows a loss when peers are asked for nothing', () => {
    expect(run(FLOWER_LOOKUP, { firstByteMs: -1_000, windowBytes: 0 })).toMatchObject({
      laterViewOffload: 0,
      offload: expect.toSatisfy((x) => x < 0),
    });
  });

  it('comes to the oracle’s with a perfect lookup and all the time that it needs', () => {
    const { missed, lateLookup, lateLink, idealOffload } = run(PERFECT_LOOKUP, { firstByteMs: 3_000 });
    expect(missed + lateLookup + lateLink).toBeLessThan(0.05 * idealOffload);
  });

  it('gets first views from peers only under the inline tag, and at a price in time', () => {
    const held = run(FLOWER_LOOKUP, {}, { tag: 'inline' });
    expect(savings.firstViewOffload).toBe(0);
    expect(held.firstViewOffload).toBeGreaterThan(0.2);
    expect(held.extraFirstLoadMs).toBeGreaterThan(savings.extraFirstLoadMs + 200);
    expect(run(FLOWER_LOOKUP, {}, { tag: 'inline', hasMirror: true }).offload).toBeGreaterThan(held.offload + 0.1);
  });

  it('repeats itself for one seed', () => {
    expect(run(FLOWER_LOOKUP)).toEqual(savings);
  });
});
