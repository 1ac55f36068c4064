import { DEFAULT_SETTINGS, type Settings } from '../../core/protocol/settings';
import type { Run, Study } from '../scenario';
import { type Audience, runAudience, type Savings } from './audience';
import { KELIPS_LOOKUP } from './kelips-lookup';
import { FLOWER_LOOKUP, PERFECT_LOOKUP } from './lookups';
import type { LookupKind } from './world';

/** The two largest measure equally many visits, since the busiest of more peers would be busier by chance alone. */
const AUDIENCES: Audience[] = [
  { online: 2, visits: 2_000 },
  { online: 5, visits: 2_000 },
  { online: 20, visits: 2_000 },
  { online: 100, visits: 2_000 },
  { online: 1_000, visits: 3_600 },
  { online: 10_000, visits: 3_600 },
];

/** Every Kelips member gossips, so a visit takes several times as long to simulate. */
export const KELIPS_AUDIENCES = AUDIENCES.map(({ online }) => ({ online, visits: 1_000 }));

const SWEEP: [system: string, change: Partial<Settings>][] = [
  [FLOWER_LOOKUP.name, {}],
  ['patience-400', { firstByteMs: 400 }],
  ['patience-1600', { firstByteMs: 1_600 }],
  ['no-held-page', { holdPageMs: 0 }],
  ['gossip-dials', { dialForGossip: true }],
];

type Labelled = Savings & { system: string };

const runsOf = <Message>(
  kind: LookupKind<Message>,
  audiences: Audience[],
  system = kind.name,
  change: Partial<Settings> = {},
): Run<Labelled>[] =>
  audiences.map((audience) => ({
    weight: audience.visits + audience.online,
    simulate: (seed, progress) => ({
      system,
      ...runAudience(kind, { ...DEFAULT_SETTINGS, ...change }, audience, seed, progress),
    }),
  }));

export const audienceStudy = (kelipsAudiences = KELIPS_AUDIENCES.slice(0, -1)): Study<Labelled> => ({
  runs: [...runsOf(FLOWER_LOOKUP, AUDIENCES), ...runsOf(KELIPS_LOOKUP, kelipsAudiences)],
  report(rows) {
    const line = (label: string, system: string, figure: keyof Savings) => ({
      label,
      points: rows.filter((row) => row.system === system).map((row): [number, number] => [row.online, row[figure]]),
    });
    const series = [
      line('flower', FLOWER_LOOKUP.name, 'offload'),
      line('kelips', KELIPS_LOOKUP.name, 'offload'),
      line('the oracle', FLOWER_LOOKUP.name, 'idealOffload'),
    ];
    const axes = { xLabel: 'people online', yLabel: 'share of bytes', logX: true };
    return {
      rows,
      published: [],
      plots: [{ name: 'visitors-offload', title: 'What the owner saves', ...axes, series }],
    };
  },
});

/** What each setting buys the owner and costs the visitor, and what no lookup could win. */
export function settingsSweep(audiences = AUDIENCES.slice(3, 4)): Study<Labelled> {
  const runs = SWEEP.flatMap(([system, change]) => runsOf(FLOWER_LOOKUP, audiences, system, change));
  return {
    runs: [...runs, ...runsOf(PERFECT_LOOKUP, audiences)],
    report: (rows) => ({ rows, published: [], plots: [] }),
  };
}
