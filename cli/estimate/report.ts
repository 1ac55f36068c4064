import type { Estimate, Saving } from '../../simulator/replay/estimate';
import { MIRROR_LIMITS } from '../../simulator/replay/ledger/mirror';
import type { Assumptions } from '../../simulator/replay/scene';
import { MAX_DOWNLOAD_BYTES } from '../../simulator/replay/steps';
import type { Basis } from './basis';
import { recommend, verdictOf } from './verdict';
import { count, percent, printable, size } from './words';

const BAR_WIDTH = 40;

type Source = keyof Estimate['sources'];

const SOURCES: Record<Source, string> = {
  peers: 'from other visitors, or a mirror',
  missed: 'from you: a peer had it, but could not be reached in time',
  noHolder: 'from you: nobody online had it',
  noRecord: 'from you: a visitor had it, but checking it was unlikely to pay',
  firstViews: "from you: a new visitor's first page, before flower.js has started",
  pages: 'from you: pages, and all else that is not a static file',
  noPage: 'from you: files asked for with no page of yours open',
  notKept: 'from you: files that browsers download again at each page',
  tooLarge: `from you: downloads of over ${size(MAX_DOWNLOAD_BYTES)}`,
  bots: 'from you: bots',
};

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

function assumed({ stayS, blockedShare, network }: Assumptions): string[] {
  const { diskBytes, uploadBytesPerDay } = MIRROR_LIMITS;
  return [
    `This assumes that a page stays open for about ${stayS} s after its last request (--stay), that`,
    `visitors are ${network === 'local' ? 'on one local network' : 'spread over the internet'} (--network), that ${Math.round(100 * blockedShare)}% of pairs cannot connect (--blocked),`,
    'that phones do not upload, that nobody opts out, and that your static files may be shared,',
    'which "flower-cdn doctor" checks. A mirror (--mirrors) is taken to be always online, to start empty,',
    `and to give ${size(diskBytes)} of disk and ${size(uploadBytesPerDay)} of upload a day, as a supporter's tab does.`,
  ];
}

export function formatReport(basis: Basis, estimate: Estimate, assumptions: Assumptions): string {
  const { traffic, utcOffsetS } = basis;
  const { files, inlineTag, withMirror } = estimate;
  const columns = Object.entries({
    'async tag': estimate,
    'inline tag': inlineTag,
    ...(withMirror && { 'inline + mirror': withMirror }),
  });
  const savings = columns.map(([, saving]): Saving => saving);
  const cell = (part: number): string =>
    `  ${size(part).padStart(9)} ${percent(part / (traffic.total.bytes || 1)).padStart(7)}`;
  const row = (partOf: (saving: Saving) => number, label: string): string =>
    `${savings.map((saving) => cell(partOf(saving))).join('')}  ${label}`;
  const recommendation = recommend(traffic, estimate, assumptions);
  const sections = [
    [
      verdictOf(traffic, estimate, assumptions),
      ...(recommendation ? [`Recommended: ${recommendation.text}`] : []),
      ...basis.warnings.map((warning) => `Note: ${warning}`),
    ],
    basis.describe(estimate),
    [
      'Where those bytes would come from:',
      columns.map(([name]) => name.padStart(cell(0).length)).join(''),
      ...(Object.entries(SOURCES) as [Source, string][]).flatMap(([name, label]) =>
        name === 'peers' || savings.some(({ sources }) => sources[name])
          ? row(({ sources }) => sources[name], label)
          : [],
      ),
      'What Flower-CDN would cost you:',
      row(({ costs }) => costs.script, 'flower.js and its tag'),
      row(({ costs }) => costs.notary, "the server's checks of your files"),
      row(({ costs }) => costs.signaling, 'introducing visitors to each other'),
      row(({ costs }) => costs.mirrors, 'filling mirrors'),
      'In all:',
      row(
        ({ savedBytes }) => savedBytes,
        savings.some(({ savedBytes }) => savedBytes < 0) ? 'saved (a minus is more than now)' : 'saved',
      ),
    ],
    estimate.visits && utcOffsetS !== undefined ? hours(estimate.online, utcOffsetS) : [],
    files.length
      ? [
          'The files that visitors would send most:',
          ...files.map((file) => `${cell(file.peerBytes)}  ${printable(file.path)}`),
        ]
      : [],
    assumed(assumptions),
  ];
  return sections.flatMap((lines) => (lines.length ? lines.join('\n') : [])).join('\n\n');
}

export function toJson({ traffic, warnings, json }: Basis, estimate: Estimate, assumptions: Assumptions): object {
  const round = (online: number): number => Number(online.toFixed(2));
  const { mean, peak, byHour } = estimate.online;
  return {
    ...traffic.total,
    ...estimate,
    online: { mean: round(mean), peak, byHour: byHour.map((online) => online && round(online)) },
    verdict: verdictOf(traffic, estimate, assumptions),
    recommendation: recommend(traffic, estimate, assumptions),
    warnings,
    assumptions,
    ...json,
  };
}
