import type { Random } from '../../core/random';
import { logNormal } from '../network/distributions';
import { Mean } from '../network/mean';
import type { Visit } from './audience';
import { CostMeter, type Costs } from './costs';
import { playOffers } from './offers';
import type { Request, StaticFile } from './request-table';
import { chooseScenes } from './sampling';
import { type Assumptions, playScene } from './scene';
import { type Obstacle, obstacleTo } from './steps';

/** One stay in a hundred is ten times the median. */
const STAY_SIGMA = 1;
/** For a log with no user agents. */
const PHONE_SHARE = { internet: 1 / 3, local: 0 };

/** Where the bytes of the visits would come from. `missed`: a holder was online, but was not reached in time. */
export type Sources = Record<'peers' | 'missed' | 'noHolder' | Obstacle | 'pages', number>;

export interface Round {
  sources: Sources;
  costs: Costs;
  /** By file. Its share of `sources.peers` is in proportion. */
  offeredBytes: Map<StaticFile, number>;
  isSampled: boolean;
}

/** Draws what the log leaves open. Time 0 is the first visit's second. */
export function drawVisits(visits: Visit[], { stayS, network }: Assumptions, random: Random): void {
  const originS = visits[0]?.startS ?? 0;
  /** Of each site's visits so far, the one that ends last. */
  const longest = new Map<number, Visit>();
  for (const visit of visits) {
    const { atS, device, site } = visit.requests[0] as Request;
    const lengthS = (visit.requests.at(-1) as Request).atS - atS;
    // The log's seconds are whole. Each visit gets its own fraction, so that they do not all act in step.
    visit.startMs = Math.floor((atS - originS + random()) * 1000);
    visit.endMs = visit.startMs + Math.ceil((lengthS + logNormal(stayS, STAY_SIGMA, random)) * 1000);
    const isLikelyPhone = random() < PHONE_SHARE[network];
    visit.uploads = device === 'unknown' ? (visit.earlier?.uploads ?? !isLikelyPhone) : device === 'computer';
    const other = longest.get(site);
    visit.othersOnline = other !== undefined && other.endMs > visit.startMs;
    if (other && visit.othersOnline) other.othersOnline = true;
    if (!other || visit.endMs > other.endMs) longest.set(site, visit);
  }
}

/**
 * A quick pass over every visit finds what peers have on offer. The simulator then shows what share of an offer the
 * real protocol delivers, and what its handshakes cost, on as much of the log as the budget allows.
 */
export function playRound(
  visits: Visit[],
  assumptions: Assumptions,
  random: Random,
  progress: (done: number) => void,
): Round {
  const sources: Sources = { peers: 0, missed: 0, noHolder: 0, firstViews: 0, notKept: 0, tooLarge: 0, pages: 0 };
  const offeredBytes = new Map<StaticFile, number>();
  const stakes = new Map<Visit, number>();
  const meter = new CostMeter(visits);
  playOffers(visits, (visit, step, offered) => {
    meter.add(visit, step);
    sources.pages += step.page?.bytes ?? 0;
    for (const request of step.requests) {
      const bytes = offered(request);
      sources[obstacleTo(step, request) ?? 'noHolder'] += request.bytes - bytes;
      if (!bytes) continue;
      sources.missed += bytes;
      offeredBytes.set(request.file, (offeredBytes.get(request.file) ?? 0) + bytes);
      stakes.set(visit, (stakes.get(visit) ?? 0) + bytes);
    }
  });
  const costs = meter.total((visits.at(-1)?.startMs ?? 0) / 86_400_000);

  const together = visits.filter(({ othersOnline }) => othersOnline);
  const scenes = chooseScenes(together, (visit) => 1 + (stakes.get(visit) ?? 0), random);
  const delivered = new Mean();
  const signaling = { bytes: 0, onlineMs: 0 };
  scenes.forEach((scene, index) => {
    progress(index / scenes.length);
    const outcome = playScene(scene, assumptions, random);
    if (outcome.offeredBytes) delivered.add(Math.min(1, outcome.peerBytes / outcome.offeredBytes));
    signaling.bytes += outcome.signalingBytes;
    signaling.onlineMs += outcome.onlineMs;
  });
  const togetherMs = together.reduce((sum, { startMs, endMs }) => sum + endMs - startMs, 0);
  costs.signaling += (signaling.bytes * togetherMs) / (signaling.onlineMs || 1);
  sources.peers = sources.missed * delivered.value;
  sources.missed -= sources.peers;
  return { sources, costs, offeredBytes, isSampled: scenes.length > 1 };
}
