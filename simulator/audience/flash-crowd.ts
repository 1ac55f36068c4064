import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import { type Random, seededRandom } from '../../core/random';
import { Mean } from '../network/mean';
import type { Point } from '../report/plot';
import type { Row, Run, Study } from '../scenario';
import { ByteCounts, type Load } from './byte-counts';
import { FLOWER_LOOKUP } from './lookups';
import { startMirror } from './mirror';
import { Visitor } from './visitor';
import { MEAN_VISIT_MS, type Page, randomSite, randomVisits, type Visit } from './workload';
import { type Setup, World } from './world';

const QUIET_ONLINE = 5;
/** The site has its usual audience for this long, and then the news breaks. */
const NEWS_AT_MS = 600_000;
const RISE_MS = 120_000;
/** People keep coming at the same rate for this long after the rise, so that its last views can end. */
const OVERTIME_MS = 20_000;
/** The page that is in the news, by its usual rank. */
const STORY = 100;
const PERIOD_MS = 10_000;
/** About as long as people wait for a page. */
const BEARABLE_MS = 10_000;

export interface Crowd {
  /** At the end of the rise. */
  online: number;
  /** The owner's line. */
  capacityBps: number;
  hasMirror?: boolean;
}

const CROWD: Crowd = { online: 5_000, capacityBps: 100e6 };
/** On a line with room to spare, so that every view ends and the bytes can be compared. */
const CARRIED_CROWD: Crowd = { online: 1_000, capacityBps: 1e9 };

interface CrowdOutcome {
  row: Row;
  /** By seconds since the news. */
  bearableShares: Point[];
  originMbps: Point[];
}

const durationOf = ({ views }: Visit): number => views.reduce((sum, { stayMs }) => sum + stayMs, 0);
const bearableShare = (loads: Load[]): number =>
  loads.filter(({ tookMs = Infinity }) => tookMs <= BEARABLE_MS).length / (loads.length || 1);

/** The usual visits, and then newcomers who all land on the story, at the steady rate that brings `online` in the rise. */
function* crowdVisits(site: Page[], online: number, random: Random): Generator<Visit> {
  const stayInRiseMs = new Mean();
  for (const visit of randomVisits(site, 1, random)) {
    stayInRiseMs.add(Math.min(RISE_MS, durationOf(visit)));
    if (stayInRiseMs.count === 10_000) break;
  }
  for (const visit of randomVisits(site, QUIET_ONLINE, random)) {
    if (visit.startMs > NEWS_AT_MS) break;
    yield visit;
  }
  for (const visit of randomVisits(site, (online * MEAN_VISIT_MS) / stayInRiseMs.value, random)) {
    if (visit.startMs > RISE_MS + OVERTIME_MS) return;
    const views = visit.views.map((view, index) => (index ? view : { ...view, page: site[STORY] as Page }));
    yield { ...visit, startMs: NEWS_AT_MS + visit.startMs, cached: [], views };
  }
}

function runCrowd(tag: Setup['tag'], crowd: Crowd, seed: number, progress: (done: number) => void): CrowdOutcome {
  const script = seededRandom(seed);
  const setup = { tag, capacityBytesPerMs: crowd.capacityBps / 8_000 };
  const world = new World(FLOWER_LOOKUP, DEFAULT_SETTINGS, seededRandom(~seed), setup);
  const { clock, server, online } = world.network;
  const counts = new ByteCounts();
  const signalingBytes = (): number => server.handshakeBytes + server.contactsBytes;
  /** All that the owner has sent, at each second since the news. */
  const sentBytes: number[] = [];
  let signalledBytes = 0;
  let riseSignalingBytes = 0;
  let peakOnline = 0;
  for (let ms = 0; ms <= RISE_MS + OVERTIME_MS; ms += 1_000) {
    clock.at(NEWS_AT_MS + ms, () => {
      const newBytes = signalingBytes() - signalledBytes;
      if (ms) world.origin.setOtherTraffic(newBytes / 1_000);
      if (ms && ms <= RISE_MS) riseSignalingBytes += newBytes;
      signalledBytes += newBytes;
      sentBytes.push(world.origin.sentBytes + signalledBytes);
      world.counts = ms < RISE_MS ? counts : new ByteCounts();
      if (ms === RISE_MS) peakOnline = online.size;
      progress(ms / (RISE_MS + OVERTIME_MS));
    });
  }
  const site = randomSite(script);
  const files = new Set(site.flatMap((page) => page.files));
  if (crowd.hasMirror) startMirror(world, files);
  for (const visit of crowdVisits(site, crowd.online, script)) {
    clock.advance(visit.startMs - clock.nowMs);
    new Visitor(world, visit);
  }
  progress(1);

  const { first, later } = counts.views;
  const [wantedBytes, peerBytes] = [first.bytes + later.bytes, first.peerBytes + later.peerBytes];
  // At worst the notary has no record yet, and downloads the whole site.
  for (const { bytes } of files) counts.notaryBytes += bytes;
  const costBytes = tag === 'none' ? 0 : counts.fixedBytes + riseSignalingBytes;
  const periods = Array.from({ length: RISE_MS / PERIOD_MS }, (_, index) => index * PERIOD_MS);
  const sentBetween = (fromMs: number, ms: number): number =>
    (sentBytes[(fromMs + ms) / 1_000] as number) - (sentBytes[fromMs / 1_000] as number);
  const loadsFrom = (fromMs: number): Load[] =>
    first.loads.filter(({ atMs }) => atMs - NEWS_AT_MS >= fromMs && atMs - NEWS_AT_MS < fromMs + PERIOD_MS);
  const wholeMs = first.loads.flatMap(({ tookMs }) => tookMs ?? []).sort((a, b) => a - b);
  return {
    row: {
      system: { none: 'plain', async: 'flower', inline: 'flower-first-view' }[tag] + (crowd.hasMirror ? '-mirror' : ''),
      lineMbps: crowd.capacityBps / 1e6,
      online: peakOnline,
      wholeIn10s: bearableShare(first.loads),
      neverWhole: 1 - wholeMs.length / first.loads.length,
      medianLoadMs: wholeMs[wholeMs.length >> 1] ?? 0,
      fromPeers: peerBytes / wantedBytes,
      offload: (peerBytes - costBytes) / wantedBytes,
      originBytes: Math.round(sentBetween(0, RISE_MS)),
    },
    bearableShares: periods.map((ms) => [(ms + PERIOD_MS) / 1_000, bearableShare(loadsFrom(ms))]),
    originMbps: periods.map((ms) => [(ms + PERIOD_MS) / 1_000, (8 * sentBetween(ms, PERIOD_MS)) / PERIOD_MS / 1_000]),
  };
}

const runsOf = (crowd: Crowd, tags: Setup['tag'][]): Run<CrowdOutcome>[] =>
  tags.map((tag) => ({
    weight: tag === 'inline' ? 20 : 1,
    simulate: (seed, progress) => runCrowd(tag, crowd, seed, progress),
  }));

/** How wide a line the owner needs, without the product and with the inline tag; and what each set-up saves on a wide one. */
export const lineSweep = (): Study<CrowdOutcome> => ({
  runs: [
    ...[200e6, 400e6].flatMap((capacityBps) => runsOf({ ...CROWD, capacityBps }, ['none', 'inline'])),
    ...runsOf(CARRIED_CROWD, ['none', 'async', 'inline']),
    ...runsOf({ ...CARRIED_CROWD, hasMirror: true }, ['inline']),
  ],
  report: (outcomes) => ({ rows: outcomes.map(({ row }) => row), published: [], plots: [] }),
});

/** A quiet site is suddenly in the news: without the product, and with each tag. */
export const flashCrowdStudy = (crowd = CROWD): Study<CrowdOutcome> => ({
  runs: runsOf(crowd, ['none', 'async', 'inline']),
  report(outcomes) {
    const seriesOf = (figure: 'bearableShares' | 'originMbps') =>
      outcomes.map((outcome) => ({ label: outcome.row.system, points: outcome[figure] }));
    const xLabel = 'seconds since the news';
    return {
      rows: outcomes.map(({ row }) => row),
      published: [],
      plots: [
        {
          name: 'flash-crowd-visitors',
          title: 'Newcomers who have the whole page in ten seconds',
          xLabel,
          yLabel: 'share of newcomers',
          series: seriesOf('bearableShares'),
        },
        {
          name: 'flash-crowd-origin',
          title: 'The owner’s line',
          xLabel,
          yLabel: 'Mbit/s',
          series: seriesOf('originMbps'),
        },
      ],
    };
  },
});
