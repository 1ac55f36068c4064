import type { Estimate, Saving } from '../../simulator/replay/estimate';
import type { Assumptions } from '../../simulator/replay/scene';
import { type Logs, printable } from './read-logs';

/** Below this, the gain does not repay the trouble of running a server. */
const WORTHWHILE = 0.05;
const BAR_WIDTH = 40;

type Source = keyof Estimate['sources'];

const SOURCES: Record<Source, string> = {
  peers: 'from other visitors',
  missed: 'from you: a visitor had it, but could not be reached in time',
  noHolder: 'from you: nobody online had it',
  firstViews: "from you: a new visitor's first page, before flower.js has started",
  pages: 'from you: pages, and all else that is not a static file',
  noPage: 'from you: files asked for with no page of yours open',
  notKept: 'from you: files that browsers download again at each page',
  tooLarge: 'from you: downloads of over 32 MB',
  bots: 'from you: bots',
};

/** Why a site gains little, by where most of its bytes go. */
const OBSTACLES: Partial<Record<Source, string>> = {
  pages: 'Most bytes are pages or other responses that are not static files.',
  noPage: 'Most bytes are files that are linked or embedded from elsewhere, where flower.js does not run.',
  notKept: 'Most bytes are files that browsers do not keep. Mend their Cache-Control first.',
  tooLarge: 'Most bytes are downloads of over 32 MB, which come from you unless you raise maxDownloadBytes.',
  bots: 'Most bytes go to bots, which run no flower.js.',
};

const count = (value: number): string => value.toLocaleString('en-US');
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

function size(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, Math.abs(bytes))) / 3));
  return `${(bytes / 1000 ** power).toFixed(power ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

function verdictOf({ traffic }: Logs, estimate: Estimate): string {
  if (traffic.hasScript)
    return 'This log cannot tell: the site has flower.js already, so the log lacks what peers sent. Use a log from before.';
  const { inlineTag, online, visits } = estimate;
  const whole = ({ offload }: Saving): string => `${Math.round(100 * offload)}%`;
  const withInlineTag = 'with the inline tag (init --first-view peers), for which newcomers wait longer';
  if (estimate.offload >= WORTHWHILE) {
    const more = inlineTag.offload >= estimate.offload + WORTHWHILE ? `, or ${whole(inlineTag)} ${withInlineTag}` : '';
    return `Flower-CDN would save about ${whole(estimate)} of these bytes${more}.`;
  }
  if (inlineTag.offload >= WORTHWHILE)
    return `Flower-CDN would save about ${whole(inlineTag)} of these bytes, but only ${withInlineTag}.`;
  const { offload, savedBytes, sources } = inlineTag.savedBytes > estimate.savedBytes ? inlineTag : estimate;
  const outcome = savedBytes < 0 ? `cost ${size(-savedBytes)} more than it saves` : `save only ${percent(offload)}`;
  if (visits && online.mean < 2) {
    return `This site is too quiet to gain: visitors are seldom online together, and Flower-CDN would ${outcome}.`;
  }
  const [[largest] = []] = Object.entries(sources).sort(([, a], [, b]) => b - a);
  const why = OBSTACLES[largest as Source] ?? 'It is too quiet for its number of files, or they are too small.';
  return `This site has little to gain: Flower-CDN would ${outcome}. ${why}`;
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

function hours({ byHour, mean, peak }: Estimate['online'], utcOffsetS: number): string[] {
  const most = Math.max(...byHour.map((online) => online ?? 0));
  const zone = `UTC${utcOffsetS < 0 ? '' : '+'}${utcOffsetS / 3600}`;
  const bars = byHour.flatMap((online, hour) => {
    if (online === null) return [];
    const bar = '#'.repeat(Math.round((BAR_WIDTH * online) / (most || 1)));
    return `  ${`${hour}`.padStart(2, '0')}:00 ${online.toFixed(1).padStart(7)}  ${bar}`.trimEnd();
  });
  return [`People online: ${mean.toFixed(1)} on average, ${count(peak)} at most. By hour (${zone}):`, ...bars];
}

export function formatReport(logs: Logs, estimate: Estimate, { stayS, blockedShare, network }: Assumptions): string {
  const { traffic, skipped, skippedLines, utcOffsetS } = logs;
  const { files, inlineTag } = estimate;
  const { requests, bytes } = traffic.total;
  const time = (atS: number): string =>
    new Date((atS + utcOffsetS) * 1000).toISOString().slice(0, 16).replace('T', ' ');
  const cell = (part: number): string => `  ${size(part).padStart(9)} ${percent(part / (bytes || 1)).padStart(7)}`;
  const row = (partOf: (saving: Saving) => number, label: string): string =>
    `${cell(partOf(estimate))}${cell(partOf(inlineTag))}  ${label}`;
  const sections = [
    [verdictOf(logs, estimate), ...warningsOf(logs).map((warning) => `Note: ${warning}`)],
    [
      `The log has ${count(requests)} requests and ${size(bytes)}, from ${time(traffic.firstS)} to ${time(traffic.lastS)}.`,
      `Visits: ${count(estimate.visits)}. Requests of bots: ${count(estimate.botRequests)}. Skipped lines: ${count(skippedLines)}.`,
      ...skipped.map(({ file, line, text }) => `  ${printable(file)}:${line}: ${text}`),
    ],
    [
      'Where those bytes would come from:',
      ['async tag', 'inline tag'].map((tag) => tag.padStart(cell(0).length)).join(''),
      ...(Object.entries(SOURCES) as [Source, string][]).flatMap(([name, label]) =>
        name === 'peers' || estimate.sources[name] || inlineTag.sources[name]
          ? row(({ sources }) => sources[name], label)
          : [],
      ),
      'What Flower-CDN would cost you:',
      row(({ costs }) => costs.script, 'flower.js and its tag'),
      row(({ costs }) => costs.notary, "the server's checks of your files"),
      row(({ costs }) => costs.signaling, 'introducing visitors to each other'),
      'In all:',
      row(
        ({ savedBytes }) => savedBytes,
        Math.min(estimate.savedBytes, inlineTag.savedBytes) < 0 ? 'saved (a minus is more than now)' : 'saved',
      ),
    ],
    estimate.visits ? hours(estimate.online, utcOffsetS) : [],
    files.length
      ? [
          'The files that visitors would send most:',
          ...files.map((file) => `${cell(file.peerBytes)}  ${printable(file.path)}`),
        ]
      : [],
    [
      `This assumes that a page stays open for about ${stayS} s after its last request (--stay), that`,
      `visitors are ${network === 'local' ? 'on one local network' : 'spread over the internet'} (--network), that ${Math.round(100 * blockedShare)}% of pairs cannot connect (--blocked),`,
      'that phones do not upload, that nobody opts out, and that your static files may be shared,',
      'which "flower-cdn doctor" checks.',
    ],
  ];
  return sections.flatMap((lines) => (lines.length ? lines.join('\n') : [])).join('\n\n');
}

export function toJson(logs: Logs, estimate: Estimate, assumptions: Assumptions): object {
  const { traffic, skippedLines, skipped } = logs;
  const round = (online: number): number => Number(online.toFixed(2));
  const { mean, peak, byHour } = estimate.online;
  return {
    ...traffic.total,
    skippedLines,
    ...estimate,
    online: { mean: round(mean), peak, byHour: byHour.map((online) => online && round(online)) },
    verdict: verdictOf(logs, estimate),
    warnings: warningsOf(logs),
    from: new Date(traffic.firstS * 1000),
    until: new Date(traffic.lastS * 1000),
    assumptions,
    skipped,
  };
}
