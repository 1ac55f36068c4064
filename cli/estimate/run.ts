import { estimateSaving } from '../../simulator/replay/estimate';
import type { Assumptions } from '../../simulator/replay/scene';
import { progressTo } from '../../simulator/report/progress';
import { type Basis, basisOfLogs } from './basis';
import { basisOfSite } from './no-log/basis';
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
  mirrors?: number;
}

/** Logs by their names, or a site that has none. */
export type Subject = string[] | { url: URL; visitsPerDay: number };

export async function runEstimate(subject: Subject, flags: EstimateFlags): Promise<string> {
  const bar = progressTo(process.stderr, 'Estimating');
  const startMs = performance.now();
  const progress = (done: number): void => {
    if (performance.now() - startMs > QUIET_MS) bar(done);
  };
  try {
    const onRead = (done: number): void => progress(READING * done);
    const basis: Basis = Array.isArray(subject)
      ? basisOfLogs(await readLogs(subject, onRead))
      : await basisOfSite(subject.url, subject.visitsPerDay, onRead);
    const {
      json: asJson,
      network = basis.isLocal ? 'local' : 'internet',
      stay = STAY_S[network],
      blocked = BLOCKED_PERCENT[network],
      mirrors = 0,
    } = flags;
    const assumptions = { stayS: stay, blockedShare: blocked / 100, network, mirrors };
    // JSON has its hours in UTC, so that a log gives one result whatever zone it was written in.
    const utcOffsetS = asJson ? 0 : (basis.utcOffsetS ?? 0);
    const estimate = estimateSaving(basis.traffic, assumptions, utcOffsetS, (done) =>
      progress(READING + (1 - READING) * done),
    );
    return asJson ? JSON.stringify(toJson(basis, estimate, assumptions)) : formatReport(basis, estimate, assumptions);
  } finally {
    progress(1);
  }
}
