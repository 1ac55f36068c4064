import type { Settings } from '../../core/protocol/settings';
import { seededRandom } from '../../core/random';
import { Mean } from '../network/mean';
import { ByteCounts, type ViewCounts } from './byte-counts';
import { startMirror } from './mirror';
import { Visitor } from './visitor';
import { MEAN_VISIT_MS, randomSite, randomVisits } from './workload';
import { type LookupKind, World } from './world';

const MINUTE_MS = 60_000;
/** Visits run this long with no peers, which is cheap, so that the audience has its share of long stayers. */
const FILLING_MS = 10 * MINUTE_MS;
/** Then their peers start one by one, and the overlays get as long again to settle. */
const RAMP_MS = MINUTE_MS / 2;
const WARM_MS = FILLING_MS + 2 * RAMP_MS;

export interface Audience {
  /** How many people are on the site, on average. */
  online: number;
  /** How many visits to measure, on average. */
  visits: number;
}

/** What is installed. */
export interface System<Message> {
  lookup: LookupKind<Message>;
  settings: Settings;
  tag: 'async' | 'inline';
  hasMirror: boolean;
}

/** Unless a field says otherwise, it is a share of the bytes that the site would send without the product. */
export type Savings = {
  online: number;
  offload: number;
  /** The share of first views' bytes, and of later views', that came from peers. */
  firstViewOffload: number;
  laterViewOffload: number;
  idealOffload: number;
  /** The script and its tag, the socket, the notary, and filling the mirror. */
  fixedCost: number;
  /** Handshakes and contacts. */
  signalingCost: number;
  /** The oracle had a copy, but the lookup gave no holder that could send it. */
  missed: number;
  /** The oracle had a copy, but patience ran out during the lookup, or while linking to a holder or reading from it. */
  lateLookup: number;
  lateLink: number;
  /** What the visitor pays: how much later a first view, and a later view, has all its files, on average. */
  extraFirstLoadMs: number;
  extraLoadMs: number;
  /** The most lookup traffic that any peer sent in 20 seconds, in bits a second. */
  busiestBps: number;
};

function extraLoadMs({ loads }: ViewCounts): number {
  const extraMs = new Mean();
  for (const { tookMs, plainMs } of loads) if (tookMs !== undefined) extraMs.add(tookMs - plainMs);
  return extraMs.value;
}

/** Plays an audience's visits, and returns the figures of one row. */
export function runAudience<Message>(
  { lookup, settings, tag, hasMirror }: System<Message>,
  { online, visits }: Audience,
  seed: number,
  progress: (done: number) => void,
): Savings {
  const script = seededRandom(seed);
  const random = seededRandom(~seed);
  const site = randomSite(script);
  const world = new World(lookup, settings, random, { tag });
  const files = new Set(site.flatMap((page) => page.files));
  const { clock, server } = world.network;
  const measuredMs = (visits * MEAN_VISIT_MS) / online;
  const endMs = WARM_MS + measuredMs;
  const counts = new ByteCounts();
  let before = { ...server };
  let after = before;
  if (hasMirror) clock.at(FILLING_MS - RAMP_MS, () => startMirror(world, files));
  clock.at(WARM_MS, () => {
    world.counts = counts;
    before = { ...server };
  });
  clock.at(endMs, () => {
    world.counts = new ByteCounts();
    after = { ...server };
  });
  for (const visit of randomVisits(site, online, script)) {
    // The last views need a moment to end.
    clock.advance(Math.min(visit.startMs, endMs + 8_000) - clock.nowMs);
    if (visit.startMs > clock.nowMs + 1) break;
    new Visitor(world, visit, FILLING_MS + random() * RAMP_MS);
    progress(Math.max(0, Math.min(0.99, (clock.nowMs - FILLING_MS) / (endMs - FILLING_MS))));
  }
  progress(1);

  counts.renewals(files, measuredMs);
  if (hasMirror) counts.renewals(files, measuredMs);
  const { oracleBytes, lostBytes, fixedBytes } = counts;
  const { first, later } = counts.views;
  const plainBytes = first.bytes + later.bytes;
  const peerBytes = first.peerBytes + later.peerBytes;
  const signalingBytes = after.handshakeBytes + after.contactsBytes - before.handshakeBytes - before.contactsBytes;
  return {
    online,
    offload: (peerBytes - fixedBytes - signalingBytes) / plainBytes,
    firstViewOffload: first.peerBytes / first.bytes,
    laterViewOffload: later.peerBytes / later.bytes,
    idealOffload: oracleBytes / plainBytes,
    fixedCost: fixedBytes / plainBytes,
    signalingCost: signalingBytes / plainBytes,
    missed: lostBytes.missed / plainBytes,
    lateLookup: lostBytes.lateLookup / plainBytes,
    lateLink: lostBytes.lateLink / plainBytes,
    extraFirstLoadMs: extraLoadMs(first),
    extraLoadMs: extraLoadMs(later),
    busiestBps: counts.busiestBps,
  };
}
