import type { Settings } from '../../../core/protocol/settings';
import type { Plot } from '../../report/plot';
import type { Row, Run, Study } from '../../scenario';
import { type Figures, type Outcome, PAPER_WORKLOAD, runExperiment, type System, type Workload } from './experiment';
import { squirrel } from './squirrel';
import { flowerSystem, OUR_SETTINGS, PAPER_SETTINGS, periodsOf } from './systems';

/** Sections 6.2 to 6.4. Squirrel's figures follow from the ratios that the paper states. */
const PUBLISHED: Row[] = [
  { system: 'flower-paper', hitRatio: 0.86, lookupMs: 120, transferMs: 80, backgroundBps: 74 },
  { system: 'squirrel', hitRatio: 0.99, lookupMs: 1080, transferMs: 160 },
];

/** Table 2. Its three sweeps share their middle row. */
const SWEEP: { system: string; change: Partial<Settings>; hitRatio: number; backgroundBps: number }[] = [
  { system: 'flower-paper', change: {}, hitRatio: 0.86, backgroundBps: 74 },
  { system: 'length-5', change: { gossipLength: 5 }, hitRatio: 0.823, backgroundBps: 37 },
  { system: 'length-20', change: { gossipLength: 20 }, hitRatio: 0.89, backgroundBps: 147 },
  { system: 'period-1-min', change: periodsOf(60_000), hitRatio: 0.94, backgroundBps: 2239 },
  { system: 'period-1-hour', change: periodsOf(3_600_000), hitRatio: 0.81, backgroundBps: 37 },
  { system: 'view-20', change: { viewSize: 20 }, hitRatio: 0.78, backgroundBps: 74 },
  { system: 'view-70', change: { viewSize: 70 }, hitRatio: 0.863, backgroundBps: 74 },
];

const PLOTS: [figure: keyof Figures, name: string, title: string, unit: string][] = [
  ['hitRatio', 'flower-hit-ratio', 'Hit ratio', 'share of the hour’s queries'],
  ['lookupMs', 'flower-lookup', 'Lookup latency', 'ms'],
  ['transferMs', 'flower-transfer', 'Transfer distance', 'ms'],
  ['backgroundBps', 'flower-background', 'Background traffic', 'bits a second for each peer'],
];

const runOf = (system: System, workload: Workload, weight: number): Run<Outcome> => ({
  weight,
  simulate: (seed, progress) => runExperiment(system, workload, seed, progress),
});

function report(systems: string[], outcomes: Outcome[]): { rows: Row[]; plots: Plot[] } {
  const named = outcomes.map((outcome, i) => ({ system: systems[i] as string, ...outcome }));
  return {
    rows: named.map(({ system, total }) => ({ system, ...total })),
    plots: PLOTS.map(([figure, name, title, yLabel]) => ({
      name,
      title,
      xLabel: 'hour',
      yLabel,
      series: named.map(({ system, hourly }) => ({
        label: system,
        points: hourly.map((figures, hour) => [hour + 1, figures[figure]]),
      })),
    })),
  };
}

export const flowerStudy = (workload = PAPER_WORKLOAD): Study<Outcome> => ({
  runs: [
    runOf(flowerSystem(PAPER_SETTINGS, false), workload, 8),
    runOf(flowerSystem(OUR_SETTINGS, true), workload, 8),
    runOf(squirrel, workload, 1),
  ],
  report: (outcomes) => ({ ...report(['flower-paper', 'flower', 'squirrel'], outcomes), published: PUBLISHED }),
});

/** One of the six active sites, since they are alike and a period of one minute makes thirty times the messages. */
const ONE_SITE: Workload = { ...PAPER_WORKLOAD, machines: 1_333, activeSites: 1, queriesPerSecond: 1 };

export const gossipSweep = (workload = ONE_SITE): Study<Outcome> => ({
  runs: SWEEP.map(({ change, backgroundBps }) =>
    runOf(flowerSystem({ ...PAPER_SETTINGS, ...change }, false), workload, 100 + backgroundBps),
  ),
  report(outcomes) {
    const { rows, plots } = report(
      SWEEP.map(({ system }) => system),
      outcomes,
    );
    return {
      rows,
      published: SWEEP.map(({ system, hitRatio, backgroundBps }) => ({ system, hitRatio, backgroundBps })),
      plots: plots.slice(0, 1).map((plot) => ({ ...plot, name: 'flower-sweep' })),
    };
  },
});
