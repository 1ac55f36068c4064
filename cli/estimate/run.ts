import { estimateSaving } from '../../simulator/replay/estimate';
import type { Assumptions } from '../../simulator/replay/round';
import { progressTo } from '../../simulator/report/progress';
import { readLogs } from './read-logs';
import { formatReport, toJson } from './report';

/** Reading takes about this share of the time. */
const READING = 0.4;
/** A quicker run shows no progress, and so an error stays one line. */
const QUIET_MS = 1_000;

export async function runEstimate(files: string[], assumptions: Assumptions, asJson: boolean): Promise<string> {
  const bar = progressTo(process.stderr, 'Estimating');
  const startMs = performance.now();
  const progress = (done: number): void => {
    if (performance.now() - startMs > QUIET_MS) bar(done);
  };
  try {
    const logs = await readLogs(files, (done) => progress(READING * done));
    // JSON has its hours in UTC, so that a log gives one result whatever zone it was written in.
    const utcOffsetS = asJson ? 0 : logs.utcOffsetS;
    const estimate = estimateSaving(logs.traffic, assumptions, utcOffsetS, (done) =>
      progress(READING + (1 - READING) * done),
    );
    return asJson ? JSON.stringify(toJson(logs, estimate, assumptions)) : formatReport(logs, estimate, assumptions);
  } finally {
    progress(1);
  }
}
