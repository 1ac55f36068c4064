import type { Estimate } from '../../simulator/replay/estimate';
import type { Traffic } from '../../simulator/replay/traffic';
import type { Logs } from './read-logs';
import { count, printable, size } from './words';

/** The traffic that an estimate rests on, and what the report says of where it came from. */
export interface Basis {
  traffic: Traffic;
  isLocal: boolean;
  /** Undefined where the times of day are made up. */
  utcOffsetS?: number;
  warnings: string[];
  describe(estimate: Estimate): string[];
  json: object;
}

function warningsOf({ traffic, skippedLines, hasOneAddress, isLocal }: Logs): string[] {
  const warnings: [boolean, string][] = [
    [skippedLines > traffic.total.requests / 10, 'Many lines were skipped, so the log may have a format of its own.'],
    [traffic.lastS - traffic.firstS < 86_400 / 2, 'The log covers under half a day. A week gives a fairer picture.'],
    [isLocal, 'The visits were made on a local network. An audience on the internet saves less.'],
    [traffic.hasScript, 'For what it has saved so far, see the dashboard of flower-cdn serve.'],
    [traffic.sites.size > 1, `The log has ${traffic.sites.size} sites, and this is their sum. Pick one with grep.`],
    [
      hasOneAddress && !isLocal,
      "All requests have one address, as behind a proxy, so visitors are hard to tell apart. Use the proxy's log.",
    ],
  ];
  return warnings.flatMap(([applies, text]) => (applies ? text : []));
}

export function basisOfLogs(logs: Logs): Basis {
  const { traffic, skipped, skippedLines, utcOffsetS, isLocal } = logs;
  const { total, firstS, lastS } = traffic;
  const time = (atS: number): string =>
    new Date((atS + utcOffsetS) * 1000).toISOString().slice(0, 16).replace('T', ' ');
  return {
    traffic,
    isLocal,
    utcOffsetS,
    warnings: warningsOf(logs),
    describe: ({ visits, botRequests }) => [
      `The log has ${count(total.requests)} requests and ${size(total.bytes)}, from ${time(firstS)} to ${time(lastS)}.`,
      `Visits: ${count(visits)}. Requests of bots: ${count(botRequests)}. Skipped lines: ${count(skippedLines)}.`,
      ...skipped.map(({ file, line, text }) => `  ${printable(file)}:${line}: ${text}`),
    ],
    json: { from: new Date(firstS * 1000), until: new Date(lastS * 1000), skippedLines, skipped },
  };
}
