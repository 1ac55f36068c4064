import { DEFAULT_SETTINGS, type Settings } from '../../core/protocol/settings';
import type { Point } from '../report/plot';
import type { Run, Study } from '../scenario';
import { type Audience, runAudience, type Savings, type System } from './audience';
import { KELIPS_LOOKUP } from './kelips-lookup';
import { FLOWER_LOOKUP, PERFECT_LOOKUP } from './lookups';

/** The two largest measure equally many visits, since the busiest of more peers would be busier by chance alone. */
const AUDIENCES: Audience[] = [
  { online: 2, visits: 2_000 },
  { online: 5, visits: 2_000 },
  { online: 20, visits: 2_000 },
  { online: 100, visits: 2_000 },
  { online: 1_000, visits: 3_600 },
  { online: 10_000, visits: 3_600 },
];

/** 200 visits a day. Visitors so seldom meet that the lookup makes no difference. */
const QUIET: Audience = { online: 0.25, visits: 2_000 };

/** Every Kelips member gossips, so a visit takes several times as long to simulate. */
export const KELIPS_AUDIENCES = AUDIENCES.map(({ online }) => ({ online, visits: 1_000 }));

const FLOWER = { lookup: FLOWER_LOOKUP, settings: DEFAULT_SETTINGS, tag: 'async', hasMirror: false } as const;
const withSettings = (change: Partial<Settings>) => ({ ...FLOWER, settings: { ...DEFAULT_SETTINGS, ...change } });

type Labelled = Savings & { system: string };

const runsOf = <Message>(name: string, system: System<Message>, audiences: Audience[]): Run<Labelled>[] =>
  audiences.map((audience) => ({
    weight: audience.visits + audience.online,
    simulate: (seed, progress) => ({ system: name, ...runAudience(system, audience, seed, progress) }),
  }));

export const audienceStudy = (kelipsAudiences = KELIPS_AUDIENCES.slice(0, -1)): Study<Labelled> => ({
  runs: [
    ...runsOf('flower', FLOWER, [QUIET, ...AUDIENCES]),
    ...runsOf('flower-first-view', { ...FLOWER, tag: 'inline' }, [QUIET, ...AUDIENCES.slice(0, -1)]),
    ...runsOf('flower-first-view-mirror', { ...FLOWER, tag: 'inline', hasMirror: true }, [
      QUIET,
      ...AUDIENCES.slice(0, -1),
    ]),
    ...runsOf('kelips', { ...FLOWER, lookup: KELIPS_LOOKUP }, kelipsAudiences),
  ],
  report(rows) {
    const series = [...new Set(rows.map(({ system }) => system))].map((label) => ({
      label,
      points: rows.filter(({ system }) => system === label).map(({ online, offload }): Point => [online, offload]),
    }));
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
  return {
    runs: [
      ...runsOf('flower', FLOWER, audiences),
      ...runsOf('patience-400', withSettings({ firstByteMs: 400 }), audiences),
      ...runsOf('patience-1600', withSettings({ firstByteMs: 1_600 }), audiences),
      ...runsOf('gossip-dials', withSettings({ dialForGossip: true }), audiences),
      ...runsOf('perfect-lookup', { ...FLOWER, lookup: PERFECT_LOOKUP }, audiences),
    ],
    report: (rows) => ({ rows, published: [], plots: [] }),
  };
}
