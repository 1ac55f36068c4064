import { TREE_SETTINGS, type TreeSettings } from '../../../core/pool/search-tree/settings';
import { seededRandom } from '../../../core/random';
import type { Plot } from '../../report/plot';
import type { Row, Run, Study } from '../../scenario';
import { runTree } from './experiment';
import { flood } from './flooding';
import { buildMesh, PAPER_WORKLOAD, type SearchFigures, type Workload } from './mesh';

/** `hops` is h for a tree, and the hop limit for a flood. */
type Line = SearchFigures & { system: string; hops: number };

/** Section 6 states these two; the rest is only in its plots. */
const PUBLISHED: Row[] = [
  { system: 'search-tree-paper', hops: 4, successRate: 'over 0.8' },
  { system: 'flooding', hops: '10 or more', successRate: 'over 0.8' },
];

const PLOTS: [figure: keyof SearchFigures, name: string, title: string, unit: string][] = [
  ['successRate', 'search-tree-success', 'Success rate', 'share of queries'],
  ['trafficPerQuery', 'search-tree-traffic', 'Traffic', 'links crossed for each query'],
  ['indexEntries', 'search-tree-index', 'Index size', 'entries on each node'],
];

function treeRuns(workload: Workload, hops: number): Run<Line[]>[] {
  const asPublished = { idSpace: workload.contents, sparseIds: false, keepsSuccessor: false, detours: 0 };
  const systems: Record<string, Partial<TreeSettings>> = {
    'search-tree-paper': { ...asPublished, maxSurveyed: Infinity },
    'search-tree': {},
  };
  return Object.entries(systems).map(([system, changes]) => ({
    weight: 4 + hops,
    simulate(seed, progress) {
      const random = seededRandom(seed);
      const settings = { ...TREE_SETTINGS, ...changes, learningHops: hops };
      return [{ system, hops, ...runTree(buildMesh(workload, random), settings, random, progress) }];
    },
  }));
}

/** Local indices have the paper's radius of 5. The hop limits reach from corner to corner. */
const floodRuns = (workload: Workload): Run<Line[]>[] =>
  Object.entries({ flooding: 0, 'local-indices': 5 }).map(([system, radius]) => ({
    weight: 2,
    simulate: (seed, progress) =>
      flood(buildMesh(workload, seededRandom(seed)), radius, 2 * (workload.side - 1), progress).map(
        (figures, hops) => ({
          system,
          hops,
          ...figures,
        }),
      ),
  }));

/** A search that sends nothing has no efficiency to speak of. */
const rowOf = ({ indexEntries, ...line }: Line): Row => ({
  ...line,
  efficiency: line.trafficPerQuery && line.successRate / line.trafficPerQuery,
  indexEntries,
});

const plotsOf = (lines: Line[]): Plot[] =>
  PLOTS.map(([figure, name, title, yLabel]) => ({
    name,
    title,
    xLabel: 'h for a tree, hop limit for a flood',
    yLabel,
    series: [...new Set(lines.map(({ system }) => system))].map((label) => ({
      label,
      points: lines.filter(({ system }) => system === label).map((line) => [line.hops, line[figure]]),
    })),
  }));

export const treeStudy = (workload = PAPER_WORKLOAD): Study<Line[]> => ({
  runs: [...treeRuns(workload, TREE_SETTINGS.learningHops), ...floodRuns(workload)],
  report(outcomes) {
    const { successRate } = outcomes.flat().find(({ system }) => system === 'search-tree') as Line;
    const matching = (lines: Line[]): Line =>
      lines.find((line) => line.successRate >= successRate) ?? (lines.at(-1) as Line);
    return { rows: outcomes.map(matching).map(rowOf), published: PUBLISHED, plots: plotsOf(outcomes.flat()) };
  },
});

/** The paper's figures 2 to 5. */
export const treeSweep = (workload = PAPER_WORKLOAD): Study<Line[]> => ({
  runs: [...[1, 2, 3, 4, 5, 6, 7, 8].flatMap((hops) => treeRuns(workload, hops)), ...floodRuns(workload)],
  report(outcomes) {
    const all = outcomes.flat().filter(({ hops }) => hops >= 1 && hops <= 20);
    const systems = [...new Set(all.map(({ system }) => system))];
    const lines = systems.flatMap((name) => all.filter(({ system }) => system === name));
    return { rows: lines.map(rowOf), published: PUBLISHED, plots: plotsOf(lines) };
  },
});
