import type { Figures, Side } from '../lab/lab';
import { COMPARISONS, type Row, type Unit } from './case';

export const SIDES: Side[] = ['plain', 'flower', 'webtorrent'];

/** Each side's runs; `null` is one that failed. */
export type Trials = Partial<Record<Side, (Figures | null)[]>>;

export interface Spread {
  median: number;
  min: number;
  max: number;
}

export interface Outcome {
  label: string;
  unit: Unit;
  sides: Partial<Record<Side, Spread>>;
  result: string;
  target: string;
  verdict: 'met' | 'MISSED' | 'FAILED' | 'not run' | '';
}

export interface CaseResult {
  name: string;
  about: string;
  wan: string;
  outcomes: Outcome[];
  trials: Trials;
}

export function format(value: number, unit: Unit): string {
  const digits = (number: number, most: number): string => number.toLocaleString('en', { maximumFractionDigits: most });
  if (unit === 'bytes') return Math.abs(value) < 1e6 ? `${digits(value / 1e3, 1)} kB` : `${digits(value / 1e6, 2)} MB`;
  if (unit === 'ms') return `${digits(value, 0)} ms`;
  if (unit === 'share') return `${digits(value * 100, 1)}%`;
  return unit === 'times' ? value.toFixed(2) : digits(value, 1);
}

function spreadOf(values: number[]): Spread {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (index: number): number => sorted[index] ?? Number.NaN;
  const middle = (sorted.length - 1) / 2;
  return { median: (at(Math.floor(middle)) + at(Math.ceil(middle))) / 2, min: at(0), max: at(sorted.length - 1) };
}

/** A row's medians, set against its target. A failed run fails the row, so that no median hides it. */
export function summarise({ label, figure, unit, compare, atMost, atLeast }: Row, trials: Trials): Outcome {
  const sides: Outcome['sides'] = {};
  for (const side of SIDES) {
    const values = (trials[side] ?? []).flatMap((figures) => figures?.[figure] ?? []);
    if (values.length) sides[side] = spreadOf(values);
  }
  const comparison = compare && COMPARISONS[compare];
  const flower = sides.flower?.median ?? Number.NaN;
  const value = comparison ? comparison.result(flower, sides[comparison.against]?.median ?? Number.NaN) : flower;
  const resultUnit = comparison?.unit ?? unit;
  const result = Number.isNaN(value) ? '' : `${format(value, resultUnit)} ${comparison?.words ?? ''}`.trim();
  const limit = atMost ?? atLeast;
  const target = limit === undefined ? '' : `${atMost === undefined ? '≥' : '≤'} ${format(limit, resultUnit)}`;

  let verdict: Outcome['verdict'] = value <= (atMost ?? Infinity) && value >= (atLeast ?? -Infinity) ? 'met' : 'MISSED';
  if (!result) verdict = 'not run';
  if (!target) verdict = '';
  if (trials.flower?.includes(null) || (comparison && trials[comparison.against]?.includes(null))) verdict = 'FAILED';
  return { label, unit, sides, result, target, verdict };
}

/** A Markdown table, aligned so that it also reads in a terminal. */
export function table(results: CaseResult[]): string {
  const used = SIDES.filter((side) => results.some(({ trials }) => trials[side]));
  const cell = (spread: Spread | undefined, unit: Unit): string => {
    if (!spread) return '';
    const [median, min, max] = [spread.median, spread.min, spread.max].map((value) => format(value, unit));
    return min === max ? `${median}` : `${median} (${min} to ${max})`;
  };
  const head = ['case', 'figure', ...used, 'result', 'target', 'verdict'];
  const body = results.flatMap(({ name, outcomes }) =>
    outcomes.map(({ label, unit, sides, result, target, verdict }, index) => [
      index ? '' : name,
      label,
      ...used.map((side) => cell(sides[side], unit)),
      result,
      target,
      verdict,
    ]),
  );
  const widths = head.map((_, column) => Math.max(...[head, ...body].map((row) => row[column]?.length ?? 0)));
  return [head, widths.map((width) => '-'.repeat(width)), ...body]
    .map((row) => `| ${row.map((text, column) => text.padEnd(widths[column] ?? 0)).join(' | ')} |`)
    .join('\n');
}
