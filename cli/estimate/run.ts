import { estimateSaving } from '../../simulator/replay/estimate';
import type { Assumptions } from '../../simulator/replay/scene';
import { progressTo } from '../../simulator/report/progress';
import { readLogs } from './read-logs';
import { formatReport, toJson } from './report';

/** Reading takes about this share of the time. */
const READING = 0.4;
/** A quicker run shows no progress, and so an error stays one line. */
const QUIET_MS = 1_000;

/** One pair in five or six cannot connect through NAT. */
const BLOCKED_PERCENT = { internet: 20, local: 0 };
/** At a desk, and in a trial, a page is left open for longer. */
const STAY_S = { internet: 30, local: 60 };

export interface EstimateFlags {
  json?: boolean;
  stay?: number;
  blocked?: number;
  network?: Assumptions['network'];
}

export async function runEstimate(files: string[], flags: EstimateFlags): Promise<string> {
  const bar = progressTo(process.stderr, 'Estimating');
  const startMs = performance.now();
  const progress = (done: number): void => {
    if (performance.now() - startMs > QUIET_MS) bar(done);
  };
  try {
    const logs = await readLogs(files, (done) => progress(READING * done));
    const {
      json: asJson,
      network = logs.isLocal ? 'local' : 'internet',
      stay = STAY_S[network],
      blocked = BLOCKED_PERCENT[network],
    } = flags;
    const assumptions = { stayS: stay, blockedShare: blocked / 100, network };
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
