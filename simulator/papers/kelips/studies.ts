import type { Row, Run, Study } from '../../scenario';
import { type Figures, MULTI_HOP, PAPER_SETUP, runCentral, runKelips, type Setup, SINGLE_HOP } from './experiment';

const EPOCH_MS = 200_000;
const SWEEP_EPOCHS_S = [20, 40, 100, 200];

/** Tables 1 and 2. The paper gives its gossip only as a bound, 3 kB a second. */
const PUBLISHED: Row[] = [
  { system: 'central', hitRatio: 0.331, originBytes: 4_780 },
  { system: 'single-hop', hitRatio: 0.317, localShare: 0.544, originBytes: 5_630, busiestBps: 24_000 },
  { system: 'multi-hop', hitRatio: 0.323, originBytes: 5_500, busiestBps: 24_000 },
  { system: 'single-hop-churn', hitRatio: 0.313, originBytes: 5_650, busiestBps: 24_000 },
  { system: 'multi-hop-churn', hitRatio: 0.323, originBytes: 5_460, busiestBps: 24_000 },
];

const runOf = (setup: Setup, variant: Parameters<typeof runKelips>[1]): Run<Figures> => ({
  weight: variant.epochMs ? 45 : 50,
  simulate: (seed, progress) => runKelips(setup, variant, seed, progress),
});

export const kelipsStudy = (setup = PAPER_SETUP): Study<Figures> => ({
  runs: [
    { weight: 1, simulate: (seed) => runCentral(setup, seed) },
    runOf(setup, SINGLE_HOP),
    runOf(setup, MULTI_HOP),
    runOf(setup, { ...SINGLE_HOP, epochMs: EPOCH_MS }),
    runOf(setup, { ...MULTI_HOP, epochMs: EPOCH_MS }),
  ],
  report: (outcomes) => ({
    rows: outcomes.map((figures, index) => ({ system: PUBLISHED[index]?.system as string, ...figures })),
    published: PUBLISHED,
    plots: [],
  }),
});

/** Figure 16. */
export const epochSweep = (setup = PAPER_SETUP): Study<Figures> => ({
  runs: SWEEP_EPOCHS_S.map((seconds) => runOf(setup, { ...SINGLE_HOP, epochMs: 1000 * seconds })),
  report(outcomes) {
    const system = 'single-hop-churn';
    const rows = outcomes.map((figures, index) => ({ system, epochS: SWEEP_EPOCHS_S[index] as number, ...figures }));
    return {
      rows,
      published: [
        { system, epochS: 40, hitRatio: 0.309 },
        { system, epochS: 200, hitRatio: 0.313 },
      ],
      plots: [
        {
          name: 'kelips-churn',
          title: 'Hit ratio under churn',
          xLabel: 'epoch, in seconds',
          yLabel: 'share of requests',
          series: [{ label: system, points: rows.map(({ epochS, hitRatio }) => [epochS, hitRatio]) }],
        },
      ],
    };
  },
});
