import { seededRandom } from '../../core/random';
import type { Audience } from './audience';
import type { Costs } from './ledger/costs';
import type { Sources } from './ledger/ledger';
import { type Presence, presenceOf } from './presence';
import type { StaticFile } from './request-table';
import { drawVisits, playRound, type Round } from './round';
import { roundsFor } from './sampling';
import type { Assumptions } from './scene';
import type { Traffic } from './traffic';
import { findVisits } from './visits';

const SEED = 1;
const MAX_ROUNDS = 24;
const TOP_FILES = 10;
const DAY_S = 86_400;

/** What one way of installing would save. */
export interface Saving {
  /** The share of all the log's bytes that the owner would save, after costs. 0 if the costs are the greater. */
  offload: number;
  /** After costs, so it may be negative. */
  savedBytes: number;
  /** These add up to the log's bytes. */
  sources: Sources & { noPage: number; bots: number };
  costs: Costs;
  /** The files of which peers would send most. */
  files: { path: string; bytes: number; peerBytes: number }[];
  isSampled: boolean;
}

/** Its own figures are the async tag's. */
export interface Estimate extends Saving {
  inlineTag: Saving;
  /** The inline tag and one mirror, where no mirror was assumed. */
  withMirror?: Saving;
  botRequests: number;
  visits: number;
  online: Presence;
}

function meanOf<Totals extends object>(parts: Totals[]): Totals {
  const totals: Record<string, number> = {};
  for (const [name, value] of parts.flatMap(Object.entries)) totals[name] = (totals[name] ?? 0) + value / parts.length;
  return Object.fromEntries(Object.entries(totals).map(([name, value]) => [name, Math.round(value)])) as Totals;
}

function topFiles(rounds: Round[], namesHosts: boolean): Saving['files'] {
  const peerBytes = new Map<StaticFile, number>();
  for (const { offeredBytes, sources } of rounds) {
    const share = sources.peers / (sources.peers + sources.missed) / rounds.length;
    for (const [file, bytes] of offeredBytes) peerBytes.set(file, (peerBytes.get(file) ?? 0) + bytes * share);
  }
  return [...peerBytes]
    .filter(([, bytes]) => bytes >= 1)
    .sort(([, a], [, b]) => b - a)
    .slice(0, TOP_FILES)
    .flatMap(([{ name, bytes }, sent]) =>
      name ? { path: namesHosts ? name.host + name.path : name.path, bytes, peerBytes: Math.round(sent) } : [],
    );
}

function savingOf(
  traffic: Traffic,
  audience: Audience,
  assumptions: Assumptions,
  progress: (done: number) => void,
): Saving {
  const { visits, robots, pagelessBytes, callBytes } = audience;
  const random = seededRandom(SEED);
  drawVisits(visits, assumptions, random);
  const count = roundsFor(visits, assumptions.mirrors, MAX_ROUNDS);
  const rounds = Array.from({ length: count }, (_, index) => {
    if (index) drawVisits(visits, assumptions, random);
    return playRound(visits, assumptions, random, (done) => progress((index + done) / count));
  });
  const sources = meanOf(rounds.map((round) => round.sources));
  const costs = meanOf(rounds.map((round) => round.costs));
  const savedBytes = sources.peers - costs.script - costs.notary - costs.signaling - costs.mirrors;
  return {
    offload: savedBytes > 0 ? Number((savedBytes / traffic.total.bytes).toFixed(4)) : 0,
    savedBytes,
    sources: {
      ...sources,
      pages: sources.pages + callBytes + traffic.otherBytes,
      noPage: pagelessBytes,
      bots: traffic.bots.bytes + robots.bytes,
    },
    costs,
    files: topFiles(rounds, traffic.sites.size > 1),
    isSampled: rounds.some((round) => round.isSampled),
  };
}

/** What the site of a log would have saved. Hours of the day are those of the zone `utcOffsetS`. */
export function estimateSaving(
  traffic: Traffic,
  assumptions: Assumptions,
  utcOffsetS: number,
  progress: (done: number) => void,
): Estimate {
  const audience = findVisits(traffic);
  const { visits, robots } = audience;
  drawVisits(visits, assumptions, seededRandom(SEED));
  const online = presenceOf(visits, -1000 * (((visits[0]?.startS ?? 0) + utcOffsetS + DAY_S) % DAY_S));
  const passes = assumptions.mirrors ? 2 : 3;
  const pass = (index: number, mirrors = assumptions.mirrors): Saving =>
    savingOf(traffic, audience, { ...assumptions, mirrors }, (done) => progress((index + done) / passes));
  const asyncTag = pass(0);
  for (const visit of visits) visit.isHeld = true;
  return {
    ...asyncTag,
    inlineTag: pass(1),
    withMirror: assumptions.mirrors ? undefined : pass(2, 1),
    botRequests: traffic.bots.requests + robots.requests,
    visits: visits.length,
    online,
  };
}
