import type { Plot } from './report/plot';

/** One line of results. Its keys, in order, are the table's columns and the keys of `--json`. */
export type Row = { system: string } & Record<string, string | number>;

export interface Result {
  rows: Row[];
  /** What the paper reports, in the same columns. */
  published: Row[];
  plots: Plot[];
}

/** One simulation. It shares nothing with the others and gives plain data, so it can have a process of its own. */
export interface Run<Outcome> {
  /** Its time next to the study's other runs, roughly. The longest start first. */
  weight: number;
  /** `progress` goes from 0 to 1. */
  simulate(seed: number, progress: (done: number) => void): Outcome;
}

export interface Study<Outcome = unknown> {
  runs: Run<Outcome>[];
  /** Takes the outcomes in the order of `runs`. */
  report(outcomes: Outcome[]): Result;
}

export interface Scenario {
  summary: string;
  study: Study;
  /** Varies what the results depend on most. */
  sweep?: Study;
  /** The study together with the rows that take too long to run unasked. */
  long?: Study;
}
