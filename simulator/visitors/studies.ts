import { Flower } from '../../core/flower/flower';
import { type FlowerMessage, flowerCodec } from '../../core/flower/messages';
import { DEFAULT_SETTINGS } from '../../core/settings';
import type { Plot } from '../report/plot';
import type { Run, Study } from '../scenario';
import { type Audience, runAudience, type Savings } from './audience';
import type { LookupKind } from './world';

export const FLOWER_LOOKUP: LookupKind<FlowerMessage> = {
  name: 'flower',
  codec: flowerCodec,
  create: (identity, settings, random) => new Flower(identity, settings, random),
};

/** The two largest measure equally many visits, since the busiest of more peers would be busier by chance alone. */
const AUDIENCES: Audience[] = [
  { online: 2, visits: 2_000 },
  { online: 5, visits: 2_000 },
  { online: 20, visits: 2_000 },
  { online: 100, visits: 2_000 },
  { online: 1_000, visits: 5_500 },
  { online: 10_000, visits: 5_500 },
];

const SWEEP_AUDIENCE: Audience = { online: 100, visits: 2_000 };
const PATIENCES_MS = [400, 800, 1_200, 1_600, 3_200];

const runOf = (audience: Audience, settings = DEFAULT_SETTINGS): Run<Savings> => ({
  weight: audience.visits + audience.online,
  simulate: (seed, progress) => runAudience(FLOWER_LOOKUP, settings, audience, seed, progress),
});

const seriesOf = (outcomes: Savings[], xs: number[]): Plot['series'] =>
  (['offload', 'idealOffload', 'laterViewOffload'] as const).map((label) => ({
    label,
    points: outcomes.map((savings, i) => [xs[i] as number, savings[label]]),
  }));

export const audienceStudy = (audiences = AUDIENCES): Study<Savings> => ({
  runs: audiences.map((audience) => runOf(audience)),
  report: (outcomes) => ({
    rows: outcomes.map((savings) => ({ system: FLOWER_LOOKUP.name, ...savings })),
    published: [],
    plots: [
      {
        name: 'visitors-offload',
        title: 'What the owner saves',
        xLabel: 'people online',
        yLabel: 'share of bytes',
        logX: true,
        series: seriesOf(
          outcomes,
          outcomes.map(({ online }) => online),
        ),
      },
    ],
  }),
});

/** What the owner would gain if visitors waited longer for a peer's first byte. */
export const patienceSweep = (audience = SWEEP_AUDIENCE): Study<Savings> => ({
  runs: PATIENCES_MS.map((firstByteMs) => runOf(audience, { ...DEFAULT_SETTINGS, firstByteMs })),
  report: (outcomes) => ({
    rows: outcomes.map((savings, i) => ({
      system: FLOWER_LOOKUP.name,
      firstByteMs: PATIENCES_MS[i] as number,
      ...savings,
    })),
    published: [],
    plots: [
      {
        name: 'visitors-patience',
        title: `What the owner saves with ${audience.online} online, by the visitor’s patience`,
        xLabel: 'ms allowed for a peer’s first byte',
        yLabel: 'share of bytes',
        logX: true,
        series: seriesOf(outcomes, PATIENCES_MS),
      },
    ],
  }),
});
