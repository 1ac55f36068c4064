import { DEFAULT_SETTINGS } from '../../core/settings';
import type { Run, Study } from '../scenario';
import { type Audience, runAudience, type Savings } from './audience';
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

const AXIS = { xLabel: 'people online', logX: true };

const runOf = <Message>(kind: LookupKind<Message>, audience: Audience, settings = DEFAULT_SETTINGS): Run<Savings> => ({
  weight: audience.visits + audience.online,
  simulate: (seed, progress) => runAudience(kind, settings, audience, seed, progress),
});

export const audienceStudy = (audiences = AUDIENCES): Study<Savings> => ({
  runs: audiences.map((audience) => runOf(FLOWER_LOOKUP, audience)),
  report: (outcomes) => ({
    rows: outcomes.map((savings) => ({ system: FLOWER_LOOKUP.name, ...savings })),
    published: [],
    plots: [
      {
        ...AXIS,
        name: 'visitors-offload',
        title: 'What the owner saves',
        yLabel: 'share of bytes',
        series: (['offload', 'idealOffload', 'laterViewOffload'] as const).map((label) => ({
          label,
          points: outcomes.map((savings) => [savings.online, savings[label]]),
        })),
      },
    ],
  }),
});

/** What holds the saving back: the lookup, or the time that a visitor gives a peer to send a first byte? */
export function patienceSweep(audiences = AUDIENCES.slice(2, 5)): Study<Savings> {
  const variantOf = <Message>(kind: LookupKind<Message>, firstByteMs: number) => ({
    labels: { system: kind.name, firstByteMs },
    runs: audiences.map((audience) => runOf(kind, audience, { ...DEFAULT_SETTINGS, firstByteMs })),
  });
  const variants = [
    ...[1, 1.5, 2.5].map((factor) => variantOf(FLOWER_LOOKUP, factor * DEFAULT_SETTINGS.firstByteMs)),
    variantOf(PERFECT_LOOKUP, DEFAULT_SETTINGS.firstByteMs),
  ];
  return {
    runs: variants.flatMap(({ runs }) => runs),
    report(outcomes) {
      const of = (variant: number): Savings[] => outcomes.slice(variant * audiences.length).slice(0, audiences.length);
      return {
        rows: variants.flatMap(({ labels }, i) => of(i).map((savings) => ({ ...labels, ...savings }))),
        published: [],
        plots: [
          {
            ...AXIS,
            name: 'visitors-patience',
            title: 'The saving, by the time allowed for a first byte',
            yLabel: 'offload ÷ idealOffload',
            series: variants.map(({ labels }, i) => ({
              label: `${labels.system} ${labels.firstByteMs} ms`,
              points: of(i).map(({ online, offload, idealOffload }) => [online, offload / idealOffload]),
            })),
          },
        ],
      };
    },
  };
}
