import type { Settings } from '../../core/protocol/settings';
import { seededRandom } from '../../core/random';
import { ByteCounts } from './byte-counts';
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

/** Unless a field says otherwise, it is a share of the bytes that the site would send without the product. */
export type Savings = {
  online: number;
  offload: number;
  /** The share of later views' bytes that came from peers. */
  laterViewOffload: number;
  idealOffload: number;
  /** The script, the socket and the notary. */
  fixedCost: number;
  /** Handshakes and contacts. */
  signalingCost: number;
  /** The oracle had a copy, but the lookup gave no holder that could send it. */
  missed: number;
  /** The oracle had a copy, but patience ran out during the lookup, or while linking to a holder or reading from it. */
  lateLookup: number;
  lateLink: number;
  /** What the visitor pays: how much later a later view has all its files, on average. */
  extraLoadMs: number;
  /** The most lookup traffic that any peer sent in 20 seconds, in bits a second. */
  busiestBps: number;
};

/** Plays an audience's visits, and returns the figures of one row. */
export function runAudience<Message>(
  kind: LookupKind<Message>,
  settings: Settings,
  { online, visits }: Audience,
  seed: number,
  progress: (done: number) => void,
): Savings {
  const script = seededRandom(seed);
  const random = seededRandom(~seed);
  const site = randomSite(script);
  const world = new World(kind, settings, random);
  const { clock, server } = world.network;
  const measuredMs = (visits * MEAN_VISIT_MS) / online;
  const endMs = WARM_MS + measuredMs;
  const counts = new ByteCounts();
  let before = { ...server };
  let after = before;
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
    const visitor = new Visitor(world, visit);
    clock.at(Math.max(clock.nowMs, FILLING_MS + random() * RAMP_MS), () => visitor.start());
    progress(Math.max(0, Math.min(0.99, (clock.nowMs - FILLING_MS) / (endMs - FILLING_MS))));
  }
  progress(1);

  counts.renewals(new Set(site.flatMap(({ files }) => files)), measuredMs);
  const { plainBytes, peerBytes, oracleBytes, lostBytes } = counts;
  const fixedBytes = counts.scriptBytes + counts.socketBytes + counts.notaryBytes;
  const signalingBytes = after.handshakeBytes + after.contactsBytes - before.handshakeBytes - before.contactsBytes;
  return {
    online,
    offload: (peerBytes - fixedBytes - signalingBytes) / plainBytes,
    laterViewOffload: peerBytes / counts.laterViewBytes,
    idealOffload: oracleBytes / plainBytes,
    fixedCost: fixedBytes / plainBytes,
    signalingCost: signalingBytes / plainBytes,
    missed: lostBytes.missed / plainBytes,
    lateLookup: lostBytes.lateLookup / plainBytes,
    lateLink: lostBytes.lateLink / plainBytes,
    extraLoadMs: counts.extraLoadMs.value,
    busiestBps: counts.busiestBps,
  };
}
