import type { Random } from '../../core/random';
import { logNormal } from '../network/distributions';
import { Mean } from '../network/mean';
import type { Visit } from './audience';
import { keepLedger, type Ledger } from './ledger/ledger';
import type { Request } from './request-table';
import { chooseScenes } from './sampling';
import { type Assumptions, playScene } from './scene';

/** One stay in a hundred is ten times the median. */
const STAY_SIGMA = 1;
/** For a log with no user agents. */
const PHONE_SHARE = { internet: 1 / 3, local: 0 };

/** A file's share of `sources.peers` is in proportion to its `offeredBytes`. */
export interface Round extends Omit<Ledger, 'stakes'> {
  isSampled: boolean;
}

/** Draws what the log leaves open. Time 0 is the first visit's second. */
export function drawVisits(visits: Visit[], { stayS, network, mirrors }: Assumptions, random: Random): void {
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
    const meets = other !== undefined && other.endMs > visit.startMs;
    visit.othersOnline = meets || mirrors > 0;
    if (meets) other.othersOnline = true;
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
  const { sources, costs, offeredBytes, stakes } = keepLedger(visits, assumptions);
  const together = visits.filter(({ othersOnline }) => othersOnline);
  const scenes = chooseScenes(together, assumptions.mirrors, (visit) => 1 + (stakes.get(visit) ?? 0), random);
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
