import { expect, it } from 'vitest';
import { seededRandom } from '../../../core/random';
import { clustersStudy } from './studies';
import { generateTrace, PAPER_WORKLOAD } from './workload';

const SHORT = { ...PAPER_WORKLOAD, requests: 2_000 };

it('generates the paper’s 21.8 GB of distinct files', () => {
  const files = new Set(generateTrace(SHORT, seededRandom(1)).map(({ file }) => file));
  expect([...files].reduce((sum, { bytes }) => sum + bytes, 0) / 1e9).toBeCloseTo(21.8, 3);
});

it('charges the paper’s costs, and shows what each switch does', () => {
  const study = clustersStudy(SHORT);
  const { rows } = study.report(study.runs.map((run) => run.simulate(1, () => {})));
  expect(rows.map(({ system }) => system)).toEqual(['standalone', 'fac', 'fpc', 'pac', 'ppc', 'ppc-mirror']);
  const [standalone, fac, fpc, pac, ppc] = rows;
  for (const { latencyMs, hitRatio, ownHitRatio } of [standalone, fac, fpc, pac, ppc])
    expect(latencyMs).toBeCloseTo(15 * ownHitRatio + 20 * (hitRatio - ownHitRatio) + 100 * (1 - hitRatio), 1);
  for (const { hitRatio } of rows.slice(1)) expect(hitRatio).toBeGreaterThan(1.5 * standalone.hitRatio);
  expect(standalone.maintenanceMessages).toBe(0);
  expect(fac.maintenanceMessages).toBeGreaterThan(1.5 * fpc.maintenanceMessages);
  expect(pac.ownHitRatio).toBeGreaterThan(fac.ownHitRatio);
  expect(ppc.ownHitRatio).toBeGreaterThan(fpc.ownHitRatio);
});
