import { MAX_SCRIPT_BYTES } from '../../../core/install';
import type { Visit } from '../audience';
import { playOffers } from '../offers';
import type { StaticFile } from '../request-table';
import type { Assumptions } from '../scene';
import { type Obstacle, obstacleTo } from '../steps';
import { CostMeter, type Costs } from './costs';
import { mirrorPlaceOf, ReplayedMirror } from './mirror';
import { ReplayedNotary } from './notary';

/**
 * Where the bytes of the visits would come from. `missed`: a holder was online, but was not reached in time.
 * `noRecord`: a holder was online, but the notary's allowance did not cover the file.
 */
export type Sources = Record<'peers' | 'missed' | 'noHolder' | 'noRecord' | Obstacle | 'pages', number>;

export interface Ledger {
  /** All that is on offer counts as `missed`, until a simulation shows how much of it arrives. */
  sources: Sources;
  /** But for handshakes. */
  costs: Costs;
  /** What is on offer, by file and by visit. */
  offeredBytes: Map<StaticFile, number>;
  stakes: Map<Visit, number>;
}

interface Site {
  notary: ReplayedNotary;
  mirrors: ReplayedMirror[];
}

const add = <Key>(totals: Map<Key, number>, key: Key, bytes: number): unknown =>
  totals.set(key, (totals.get(key) ?? 0) + bytes);

/** The quick pass over every visit: what visitors and mirrors have on offer, and what that costs the owner. */
export function keepLedger(visits: Visit[], { mirrors: mirrorCount, blockedShare }: Assumptions): Ledger {
  const sources = { peers: 0, missed: 0, noHolder: 0, noRecord: 0, firstViews: 0, notKept: 0, tooLarge: 0, pages: 0 };
  const offeredBytes = new Map<StaticFile, number>();
  const stakes = new Map<Visit, number>();
  const meter = new CostMeter(visits);
  const confirmsPages = visits.some(({ requests }) =>
    requests.some(({ file, answer }) => !file && answer === 'confirmed'),
  );
  const sites: Site[] = [];
  playOffers(visits, (visit, step, offered, online) => {
    const { atMs } = step;
    sites[visit.site] ??= { notary: new ReplayedNotary(confirmsPages), mirrors: [] };
    const { notary, mirrors } = sites[visit.site] as Site;
    if (step.page && step.kind !== 'click') notary.allowance.onVisit(atMs);
    if (visit.othersOnline) notary.ask(step, { visitors: online, mirrors: mirrorCount });
    meter.add(visit, step, notary.hasRecord);
    const place = mirrorPlaceOf(visit, mirrorCount);
    if (mirrorCount) mirrors[place] ??= new ReplayedMirror();
    sources.pages += step.page?.bytes ?? 0;
    for (const request of step.requests) {
      const obstacle = obstacleTo(step, request);
      const heldBytes = offered(request);
      const hasRecord = notary.hasRecord(request.file);
      // What the origin sends in any case, such as a first view, fills the mirror too.
      const mirrorBytes =
        hasRecord && mirrors[place]?.offer(request.file, obstacle ? 0 : request.bytes - heldBytes, atMs);
      const bytes = hasRecord ? heldBytes + (mirrorBytes || 0) : 0;
      const withheldBytes = hasRecord ? 0 : heldBytes;
      sources.noRecord += withheldBytes;
      sources[obstacle ?? 'noHolder'] += request.bytes - bytes - withheldBytes;
      const likelyBytes = bytes * (1 - blockedShare);
      notary.allowance.onPeerBytes(likelyBytes, atMs);
      notary.allowance.onOriginBytes(request.bytes - likelyBytes);
      if (!bytes) continue;
      sources.missed += bytes;
      add(offeredBytes, request.file, bytes);
      add(stakes, visit, bytes);
    }
  });
  const costs = meter.total;
  // Once there is a saving, the notary downloads flower.js to learn what it costs.
  if (offeredBytes.size) costs.script += MAX_SCRIPT_BYTES;
  for (const { notary, mirrors } of Object.values(sites)) {
    costs.notary += notary.downloadedBytes;
    for (const { fetchedBytes } of Object.values(mirrors)) costs.mirrors += fetchedBytes;
  }
  return { sources, costs, offeredBytes, stakes };
}
