import type { ObjectId } from '../../../core/ids';
import type { KelipsSettings } from '../../../core/lookup/kelips/settings';
import { DEFAULT_SETTINGS } from '../../../core/protocol/settings';
import { seededRandom } from '../../../core/random';
import { Mean } from '../../network/mean';
import { type Node, Nodes } from './nodes';
import { expiryOf, PAPER_TRACE, type Request, randomTrace, type TraceShape } from './trace';
import { type Domains, transitStub } from './transit-stub';

export interface Setup {
  nodes: number;
  groups: number;
  domains: Domains;
  trace: TraceShape;
}

export const PAPER_SETUP: Setup = {
  nodes: 1_000,
  groups: 31,
  domains: { transits: 3, stubsPerTransit: 8, routersPerStub: 25 },
  trace: PAPER_TRACE,
};

/** For nodes that stay for hours and send datagrams. Of the times, the paper says only that retention is over 200 s. */
const PAPER_SETTINGS: Partial<KelipsSettings> = {
  hurryNews: false,
  partners: 2,
  heartbeatPeriodMs: 40_000,
  heartbeatsPerRound: 4,
  contactPeriodMs: 120_000,
  partnerPeriodMs: 1_200_000,
  censusPeriodMs: 600_000,
  heartbeatExpiryMs: 2_400_000,
  renewalPeriodMs: 3_600_000,
  retentionMs: 1_200_000,
  queryTryMs: 1_000,
};

/** The paper too lengthens retention for this experiment. A call in each round finds a dead contact before a query does. */
const CHURN_SETTINGS: Partial<KelipsSettings> = { retentionMs: 7_200_000, contactPeriodMs: 20_000 };

export const SINGLE_HOP = { queryHops: 0, queryTries: 1 };
export const MULTI_HOP = { queryHops: 3, queryTries: 4 };

/** The nodes start within the first third of this, and then have time to find each other. */
const WARM_MS = 900_000;
/** From the origin or from a peer. */
const FETCH_MS = 1_000;

export type Figures = {
  /** Of all requests, cacheable or not. A hit may be in the node's own cache. */
  hitRatio: number;
  /** The share of the hits that were. */
  localShare: number;
  /** For requests that left the node. */
  lookupMs: number;
  /** What the origins sent, for each request. */
  originBytes: number;
  backgroundBps: number;
  /** The most that any node sent in 20 seconds. */
  busiestBps: number;
};

/** The account of a trace's requests. */
class Score {
  readonly hits = new Mean();
  readonly local = new Mean();
  readonly lookupMs = new Mean();
  readonly originBytes = new Mean();

  add({ object }: Request, from: 'own' | 'other' | 'origin'): void {
    this.hits.add(Number(from !== 'origin'));
    if (from !== 'origin') this.local.add(Number(from === 'own'));
    this.originBytes.add(from === 'origin' ? object.bytes : 0);
  }

  figures(backgroundBps: number, busiestBps: number): Figures {
    const { hits, local, lookupMs, originBytes } = this;
    const means = {
      hitRatio: hits.value,
      localShare: local.value,
      lookupMs: lookupMs.value,
      originBytes: originBytes.value,
    };
    return { ...means, backgroundBps, busiestBps };
  }
}

const holds = (cache: Map<ObjectId, number> | undefined, { object, atMs }: Request): boolean =>
  cache?.get(object.id) === expiryOf(object, atMs);

/** One proxy with unlimited storage behind the clients' own caches: the best that any scheme can do. */
export function runCentral({ domains, trace }: Setup, seed: number): Figures {
  const random = seededRandom(seed);
  const requests = randomTrace(trace, random);
  const topology = transitStub(domains, random);
  const clients = Array.from({ length: trace.clients }, () => ({
    router: Math.floor(random() * topology.routers),
    cache: new Map<ObjectId, number>(),
  }));
  const proxy = new Map<ObjectId, number>();
  const score = new Score();
  for (const request of requests) {
    const { object, atMs } = request;
    const { router, cache } = clients[request.client] as (typeof clients)[number];
    const from = holds(cache, request) ? 'own' : holds(proxy, request) ? 'other' : 'origin';
    score.add(request, from);
    if (!object.cacheable || from === 'own') continue;
    score.lookupMs.add(2 * topology.delayMs(router, 0));
    for (const each of [cache, proxy]) each.set(object.id, expiryOf(object, atMs));
  }
  return score.figures(0, 0);
}

/** With `epochMs`, half of the nodes come and go, and the other half make all the requests. */
export function runKelips(
  setup: Setup,
  { epochMs, ...changes }: Partial<KelipsSettings> & { epochMs?: number },
  seed: number,
  progress: (done: number) => void,
): Figures {
  const random = seededRandom(seed);
  const requests = randomTrace(setup.trace, random);
  const kelips = { ...PAPER_SETTINGS, ...(epochMs && CHURN_SETTINGS), affinityGroups: setup.groups, ...changes };
  const settings = { ...DEFAULT_SETTINGS, kelips };
  const nodes = new Nodes(setup.nodes, transitStub(setup.domains, random), settings, random);
  const { clock, online } = nodes.network;
  const stable = epochMs ? nodes.all.slice(0, setup.nodes / 2) : nodes.all;
  for (const node of stable) clock.at((random() * WARM_MS) / 3, () => nodes.bringUp(node));
  // They are the first to come, so that no node prefers a stable one for its age alone.
  if (epochMs) nodes.churn(nodes.all.slice(stable.length), epochMs);
  clock.advance(WARM_MS);
  const warmBytes = nodes.backgroundBytes;
  const score = new Score();
  const upNodes = new Mean();

  const keep = ({ cache, peer }: Node, { object, atMs }: Request): void => {
    const expiryMs = expiryOf(object, atMs);
    cache.set(object.id, expiryMs);
    peer?.input({ type: 'announce', added: [object.id], removed: [] });
    if (expiryMs > setup.trace.durationMs) return;
    clock.at(WARM_MS + expiryMs, () => {
      if (cache.get(object.id) === expiryMs) peer?.input({ type: 'announce', added: [], removed: [object.id] });
    });
  };
  for (const request of requests) {
    const { object, atMs, client } = request;
    const node = stable[client % stable.length] as Node;
    clock.advance(WARM_MS + atMs - clock.nowMs);
    upNodes.add(online.size);
    progress(atMs / setup.trace.durationMs);
    if (!object.cacheable) score.add(request, 'origin');
    else if (holds(node.cache, request)) score.add(request, 'own');
    else {
      // As in the paper only the nearest holder is tried, and a copy of another version is no use.
      node.peer?.find(object.id, [], ([holder = '']) => {
        score.lookupMs.add(clock.nowMs - WARM_MS - atMs);
        score.add(request, holds(online.get(holder)?.place.cache, request) ? 'other' : 'origin');
        clock.after(FETCH_MS, () => keep(node, request));
      });
    }
  }
  const backgroundBps = (8000 * (nodes.backgroundBytes - warmBytes)) / (clock.nowMs - WARM_MS) / upNodes.value;
  clock.advance(2 * settings.replyTimeoutMs);
  return score.figures(backgroundBps, nodes.busiestBps);
}
