import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../../core/random';
import { Mean } from '../../network/mean';
import { delayMs, PAPER_GEOGRAPHY, randomPlace } from '../../network/topology';
import { flowerStudy } from './studies';

const study = flowerStudy({ machines: 200, sites: 5, activeSites: 1, hours: 3, queriesPerSecond: 0.5 });
const outcomesFor = (seed) => study.runs.map((run) => run.simulate(seed, () => {}));

it('has the paper’s network: 10 to 500 ms, and about 80 within each of six uneven localities', () => {
  const random = seededRandom(1);
  const pairs = Array.from({ length: 20_000 }, () => [0, 1].map(() => randomPlace(PAPER_GEOGRAPHY, random)));
  const delays = pairs.map(([a, b]) => delayMs(a, b));
  const local = new Mean();
  for (const [a, b] of pairs) if (a.locality === b.locality) local.add(delayMs(a, b));
  expect(Math.min(...delays)).toBeGreaterThanOrEqual(10);
  expect(Math.max(...delays)).toBe(500);
  expect(local.value).toBeCloseTo(80, -1);
  expect(new Set(pairs.map(([a]) => a.locality)).size).toBe(6);
});

describe('a small run of the paper’s experiment', () => {
  const outcomes = outcomesFor(1);
  const [paper, ours, squirrel] = study.report(outcomes).rows;

  it('finds more with our lookup than with the paper’s, and nearer than Squirrel', () => {
    expect([paper.system, ours.system, squirrel.system]).toEqual(['flower-paper', 'flower', 'squirrel']);
    expect(ours.hitRatio).toBeGreaterThan(paper.hitRatio + 0.2);
    expect(ours.hitRatio).toBeLessThanOrEqual(squirrel.hitRatio);
    expect(ours.lookupMs).toBeLessThan(squirrel.lookupMs / 2);
    expect(ours.transferMs).toBeLessThan(squirrel.transferMs);
  });

  it('counts the bits of gossip: up to eleven summaries of 500 bytes, sent twice in half an hour', () => {
    const gossipBps = (2 * 11 * 500 * 8) / 1_800;
    expect(paper.backgroundBps / gossipBps).toBeGreaterThan(0.7);
    expect(paper.backgroundBps / gossipBps).toBeLessThan(1.2);
  });

  it('repeats itself for one seed, and differs for another', () => {
    expect(outcomesFor(1)).toEqual(outcomes);
    expect(outcomesFor(2)).not.toEqual(outcomes);
  });
});
