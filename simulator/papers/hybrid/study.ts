import { PRODUCT_THRESHOLDS, type Thresholds } from '../../../core/transfer/choose-peers';
import type { Plot } from '../../report/plot';
import type { Study } from '../../scenario';
import { type HybridOutcome, runHybrid } from './experiment';

/** The paper's table 2: Th1 = 25, Th2 = 5, Th3 = 25, Th4 = 75 of 100 chunks. */
export const PAPER_THRESHOLDS: Thresholds = { minHolders: 25, minNear: 5, plentyNear: 26, minShare: 0.75 };

const SYSTEMS = [
  { system: 'cdn', caches: false },
  { system: 'caching', caches: true },
  { system: 'hybrid', caches: true, thresholds: PAPER_THRESHOLDS },
  { system: 'hybrid-product', caches: true, thresholds: PRODUCT_THRESHOLDS },
];

/** The paper's table gives the first rate and its text the second. */
const RATES = [
  { suffix: '', requestsPerNodeSecond: 0.016 },
  { suffix: '-tenth', requestsPerNodeSecond: 0.0016 },
];

/** Table 3, for videos of 50 MB. */
const PUBLISHED_USD = { cdn: 36.5, caching: 29, hybrid: 14.6 };

const choicesPlot = ({ choices }: HybridOutcome): Plot => ({
  name: 'hybrid-choices',
  title: 'Where requests go, with the paper’s thresholds',
  xLabel: 'hour',
  yLabel: 'share of the hour’s requests',
  series: (['origin', 'peers', 'cache'] as const).map((label) => ({
    label,
    points: choices.map((tally, hour) => [hour + 1, tally[label] / (tally.cache + tally.peers + tally.origin)]),
  })),
});

export function hybridStudy(hours = 12): Study<HybridOutcome> {
  const experiments = RATES.flatMap(({ suffix, requestsPerNodeSecond }) =>
    SYSTEMS.map((design) => ({ ...design, system: design.system + suffix, hours, requestsPerNodeSecond })),
  );
  return {
    runs: experiments.map((experiment) => ({
      weight: experiment.requestsPerNodeSecond,
      simulate: (seed, progress) => runHybrid(experiment, seed, progress),
    })),
    report: (outcomes) => ({
      rows: outcomes.map(({ originBytes, costUsd, firstChunkMs, downloadMs }, i) => {
        const cdn = outcomes[i - (i % SYSTEMS.length)] as HybridOutcome;
        const system = experiments[i]?.system as string;
        return { system, originBytes, costUsd, costRatio: costUsd / cdn.costUsd, firstChunkMs, downloadMs };
      }),
      published: Object.entries(PUBLISHED_USD).map(([system, costUsd]) => ({
        system,
        costUsd,
        costRatio: costUsd / PUBLISHED_USD.cdn,
      })),
      plots: outcomes.filter((_, i) => experiments[i]?.system === 'hybrid').map(choicesPlot),
    }),
  };
}
