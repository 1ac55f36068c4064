import type { Visit } from './audience';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

export interface Presence {
  mean: number;
  peak: number;
  /** The mean for each hour of the day. Null for an hour that the log does not cover. */
  byHour: (number | null)[];
}

/** How many people are online. `midnightMs` is any midnight before the first visit, on the visits' clock. */
export function presenceOf(visits: Visit[], midnightMs: number): Presence {
  const spread = (totals: number[], fromMs: number, untilMs: number): void => {
    for (let atMs = fromMs; atMs < untilMs; ) {
      const hour = Math.floor((atMs - midnightMs) / HOUR_MS);
      const nextMs = Math.min(untilMs, midnightMs + (hour + 1) * HOUR_MS);
      totals[hour % 24] = (totals[hour % 24] ?? 0) + nextMs - atMs;
      atMs = nextMs;
    }
  };
  const onlineMs: number[] = [];
  const coveredMs: number[] = [];
  const days = new Set<number>();
  for (const { startMs, endMs } of visits) {
    spread(onlineMs, startMs, endMs);
    for (const atMs of [startMs, endMs]) days.add(Math.floor((atMs - midnightMs) / DAY_MS));
  }
  const starts = Float64Array.from(visits, ({ startMs }) => startMs).sort();
  const ends = Float64Array.from(visits, ({ endMs }) => endMs).sort();
  // Only days with a visit count, so that a gap between two files, or one wrong date, thins nothing out.
  for (const day of days) {
    const dayMs = midnightMs + day * DAY_MS;
    spread(coveredMs, Math.max(dayMs, starts[0] ?? 0), Math.min(dayMs + DAY_MS, ends.at(-1) ?? 0));
  }
  let peak = 0;
  let gone = 0;
  starts.forEach((startMs, index) => {
    while ((ends[gone] as number) <= startMs) gone++;
    peak = Math.max(peak, index + 1 - gone);
  });
  const sum = (totals: number[]): number => totals.reduce((a, b) => a + b, 0);
  const byHour = Array.from({ length: 24 }, (_, hour) =>
    coveredMs[hour] ? (onlineMs[hour] ?? 0) / coveredMs[hour] : null,
  );
  return { mean: sum(onlineMs) / (sum(coveredMs) || 1), peak, byHour };
}
