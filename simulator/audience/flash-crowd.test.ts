import { expect, it } from 'vitest';
import { flashCrowdStudy } from './flash-crowd';

it('fills the owner’s line and no more, and only the inline tag gets the crowd its page', () => {
  const study = flashCrowdStudy({ online: 150, capacityBps: 8e6 });
  const { rows } = study.report(study.runs.map((run) => run.simulate(1, () => {})));
  const [plain, , held] = rows;
  expect(rows.map(({ system }) => system)).toEqual(['plain', 'flower', 'flower-first-view']);
  expect(plain.online / 150).toBeCloseTo(1, 0);
  expect(plain.originBytes / 120e6).toBeCloseTo(1, 1);
  expect(plain).toMatchObject({ fromPeers: 0, offload: 0 });
  expect(held.offload).toBeLessThan(held.fromPeers - 0.05);
  expect(held.fromPeers).toBeGreaterThan(0.4);
  expect(held.wholeIn10s).toBeGreaterThan(plain.wholeIn10s + 0.4);
});
