import { seededRandom } from '../../../core/random';
import { choosePeers, type Thresholds } from '../../../core/transfer/choose-peers';
import { Clock } from '../../../core/virtual/clock';
import { exponential, pick, zipf } from '../../network/distributions';
import { Mean } from '../../network/mean';
import { CHUNKS, type Copy, download } from './download';
import { buildTestbed, type Sender, trafficCostUsd } from './testbed';

const VIDEOS = 10_000;
const HOUR_MS = 3_600_000;

export interface HybridExperiment {
  hours: number;
  requestsPerNodeSecond: number;
  caches: boolean;
  /** With none, nodes never serve each other. */
  thresholds?: Thresholds;
}

export interface HybridOutcome {
  originBytes: number;
  costUsd: number;
  firstChunkMs: number;
  downloadMs: number;
  /** For each hour, how many requests went each way. */
  choices: Record<'cache' | 'peers' | 'origin', number>[];
}

/** The experiment of the hybrid-delivery paper, section 4. One seed gives every system the same requests. */
export function runHybrid(experiment: HybridExperiment, seed: number, progress: (done: number) => void): HybridOutcome {
  const { hours, requestsPerNodeSecond, caches, thresholds } = experiment;
  const random = seededRandom(seed);
  const clock = new Clock();
  const { nodes, servers } = buildTestbed(random);
  const nextVideo = zipf(VIDEOS, 1);
  const copies = Array.from({ length: VIDEOS }, () => new Map<Sender, Copy>());
  const firstChunkMs = new Mean();
  const downloadMs = new Mean();
  const choices = Array.from({ length: hours }, () => ({ cache: 0, peers: 0, origin: 0 }));

  function measure(copy: Copy): void {
    const startMs = clock.nowMs;
    let started = false;
    const watcher = (): void => {
      if (copy.chunks && !started) firstChunkMs.add(clock.nowMs - startMs);
      started = copy.chunks > 0;
      if (copy.chunks === CHUNKS) downloadMs.add(clock.nowMs - startMs);
    };
    watcher();
    if (copy.chunks < CHUNKS) copy.watchers.push(watcher);
  }

  function chooseHolders(node: Sender, all: Copy[]): Copy[] {
    const isNear = (holder: Copy): boolean => holder.node.place.locality === node.place.locality;
    const holdings = all.map((holder) => ({ near: isNear(holder), share: holder.chunks / CHUNKS }));
    if (!thresholds || !choosePeers(holdings, thresholds)) return [];
    return all.some(isNear) ? all.filter(isNear) : all;
  }

  function request(node: Sender, held: Map<Sender, Copy>): keyof HybridOutcome['choices'][number] {
    const cached = held.get(node);
    const copy = cached ?? { node, chunks: 0, watchers: [] };
    measure(copy);
    if (cached) return 'cache';
    const holders = chooseHolders(node, [...held.values()]);
    // A region's servers share its load, as DNS would have them do.
    const local = servers.filter(({ place }) => place.locality === node.place.locality);
    download(clock, copy, holders, local[nodes.indexOf(node) % local.length] as Sender);
    if (caches) held.set(node, copy);
    return holders.length ? 'peers' : 'origin';
  }

  for (const [hour, tally] of choices.entries()) {
    for (;;) {
      const gapMs = exponential(1000 / requestsPerNodeSecond / nodes.length, random);
      const leftMs = (hour + 1) * HOUR_MS - clock.nowMs;
      clock.advance(Math.min(gapMs, leftMs));
      if (gapMs >= leftMs) break;
      tally[request(pick(nodes, random), copies[nextVideo(random)] as Map<Sender, Copy>)]++;
    }
    progress((hour + 1) / hours);
  }
  clock.advance(HOUR_MS);

  return {
    originBytes: servers.reduce((bytes, server) => bytes + server.sentBytes, 0),
    costUsd: trafficCostUsd(servers),
    firstChunkMs: firstChunkMs.value,
    downloadMs: downloadMs.value,
    choices,
  };
}
