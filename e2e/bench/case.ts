import type { Side } from '../lab/lab';
import type { LabScript } from '../lab/trial';

export type Unit = 'bytes' | 'ms' | 'share' | 'times' | 'count';

/** One line of the table. */
export interface Row {
  label: string;
  /** A key of what `run` gives. */
  figure: string;
  unit: Unit;
  /** How the product's median is set against another side's. Without it, the median itself is the result. */
  compare?: 'saved' | 'ratio' | 'extra' | 'torrentRatio' | 'torrentSpeed';
  atMost?: number;
  atLeast?: number;
}

/** The exports of a file in `cases/`. */
export interface Case extends LabScript {
  /** Plain and the product, unless given. */
  sides?: Side[];
  rows: Row[];
}

interface Comparison {
  against: Side;
  /** Without it, the figure's own. */
  unit?: Unit;
  words: string;
  result(flower: number, other: number): number;
}

export const COMPARISONS: Record<NonNullable<Row['compare']>, Comparison> = {
  saved: { against: 'plain', unit: 'share', words: 'saved', result: (flower, plain) => 1 - flower / plain },
  ratio: { against: 'plain', unit: 'times', words: 'of plain', result: (flower, plain) => flower / plain },
  extra: { against: 'plain', words: 'over plain', result: (flower, plain) => flower - plain },
  torrentRatio: { against: 'webtorrent', unit: 'times', words: "of WebTorrent's", result: (ours, its) => ours / its },
  torrentSpeed: { against: 'webtorrent', unit: 'times', words: 'times as fast', result: (ours, its) => its / ours },
};
