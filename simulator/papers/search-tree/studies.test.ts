import { expect, it } from 'vitest';
import { seededRandom } from '../../../core/random';
import { flood } from './flooding';
import { buildMesh, PAPER_WORKLOAD } from './mesh';
import { treeStudy } from './studies';

it('builds the paper’s mesh: ten contents on each node, and every content somewhere', () => {
  const { holdings, neighbours } = buildMesh({ ...PAPER_WORKLOAD, queries: 0 }, seededRandom(1));
  expect(new Set(holdings.map((contents) => new Set(contents).size))).toEqual(new Set([10]));
  expect(new Set(holdings.flat()).size).toBe(1_024);
  expect(neighbours.flat()).toHaveLength(2 * 2 * 16 * 15);
});

it('counts a flood’s messages, and lets an index answer from further off', () => {
  const mesh = buildMesh({ side: 3, contents: 9, contentsPerNode: 1, slope: 0, queries: 0 }, seededRandom(1));
  mesh.queries = [{ node: 0, content: mesh.holdings[8][0] }];
  const figures = (radius) => flood(mesh, radius, 4, () => {}).map((each) => [each.successRate, each.trafficPerQuery]);
  expect(figures(0).join(' ')).toBe('0,0 0,2 0,6 0,11 1,15');
  expect(figures(2).join(' ')).toBe('0,0 0,2 1,6 1,6 1,6');
});

it('gives each baseline the least hop limit that matches the tree', () => {
  const study = treeStudy({ side: 8, contents: 256, contentsPerNode: 10, slope: 0.6, queries: 1_000 });
  const outcomes = study.runs.map((run) => run.simulate(1, () => {}));
  const [paper, tree, flooding] = study.report(outcomes).rows;
  expect(tree.successRate).toBeGreaterThan(paper.successRate);
  expect(flooding.successRate).toBeGreaterThanOrEqual(tree.successRate);
  expect(outcomes[2][flooding.hops - 1].successRate).toBeLessThan(tree.successRate);
  expect(tree.efficiency).toBeGreaterThan(5 * flooding.efficiency);
});
