import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../../core/random';
import { PAPER_SETUP, runCentral } from './experiment';
import { kelipsStudy } from './studies';
import { PAPER_TRACE, randomTrace } from './trace';
import { transitStub } from './transit-stub';

const domains = { transits: 2, stubsPerTransit: 3, routersPerStub: 5 };

it('has the paper’s table 1: its counts, and its central cache with about half the hits local', () => {
  const requests = randomTrace(PAPER_TRACE, seededRandom(1));
  const cacheable = requests.filter(({ object }) => object.cacheable);
  const objectsOf = (some) => new Set(some.map(({ object }) => object)).size;
  expect([requests.length, cacheable.length, objectsOf(requests), objectsOf(cacheable)]).toEqual([
    82_142, 75_363, 47_585, 43_041,
  ]);
  const { hitRatio, localShare } = runCentral({ ...PAPER_SETUP, domains }, 1);
  expect(hitRatio).toBeCloseTo(0.331, 2);
  expect(localShare).toBeCloseTo(0.544, 1);
});

it('puts routers of one stub nearest, and those of another transit domain farthest', () => {
  const { routers, delayMs } = transitStub(domains, seededRandom(1));
  expect(routers).toBe(30);
  expect(delayMs(0, 4)).toBeLessThan(delayMs(0, 5));
  expect(delayMs(0, 5)).toBeLessThan(delayMs(0, 29));
  expect(delayMs(29, 0)).toBeCloseTo(delayMs(0, 29));
});

describe('a small run of the paper’s experiment', () => {
  const counts = { requests: 1_100, cacheableRequests: 1_000, objects: 600, cacheableObjects: 550 };
  const trace = { ...PAPER_TRACE, ...counts, clients: 20, durationMs: 2_000_000 };
  const study = kelipsStudy({ nodes: 20, groups: 2, domains, trace });
  const outcomes = study.runs.map((run) => run.simulate(1, () => {}));

  it('finds most of what a central cache does, and never more', () => {
    const [central, ...rows] = study.report(outcomes).rows;
    expect(rows.map(({ system }) => system)).toEqual([
      'single-hop',
      'multi-hop',
      'single-hop-churn',
      'multi-hop-churn',
    ]);
    for (const { hitRatio, backgroundBps } of rows) {
      expect(hitRatio / central.hitRatio).toBeGreaterThan(0.9);
      expect(hitRatio).toBeLessThanOrEqual(central.hitRatio);
      expect(backgroundBps).toBeGreaterThan(0);
    }
  });

  it('repeats itself for one seed, and differs for another', () => {
    const again = (seed) => study.runs[3].simulate(seed, () => {});
    expect(again(1)).toEqual(outcomes[3]);
    expect(again(2)).not.toEqual(outcomes[3]);
  });
});
