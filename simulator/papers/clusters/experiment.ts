import type { PeerId } from '../../../core/ids';
import { type PoolMessage, poolCodec } from '../../../core/pool/messages';
import { POOL_SETTINGS, type PoolSettings } from '../../../core/pool/settings';
import { type MirrorWorld, VirtualMirror } from '../../../core/pool/virtual-mirror';
import { seededRandom } from '../../../core/random';
import { MachineNetwork } from '../../../core/virtual/machines';
import { randomPeerId } from '../../../core/virtual/network';
import { Mean } from '../../network/mean';
import { generateTrace, type Workload } from './workload';

/** Section IV-B: from the client's own server, more for asking another, and from the origin. */
const COSTS_MS = { own: 15, roundTrip: 5, origin: 100 };
/** The paper gives no rate. This one decides only how many requests share a heartbeat. */
const REQUEST_GAP_MS = 100;
/** For the cluster to form before the trace, and for the last requests to end after it. */
const MARGIN_MS = 10_000;
const CAUSED_BY_REQUESTS: PoolMessage['type'][] = ['ask', 'answer', 'offer', 'verdict'];

export interface Design {
  servers: number;
  diskBytes: number;
  /** With none, the servers do not know of each other. */
  settings?: Partial<PoolSettings>;
}

export interface ClusterFigures {
  latencyMs: number;
  hitRatio: number;
  /** Hits on the client's own server. */
  ownHitRatio: number;
  /** The requests that the busiest server answered, over the mean. */
  loadImbalance: number;
  maintenanceMessages: number;
  maintenanceBytes: number;
  requestMessages: number;
}

export interface ClusterOutcome {
  total: ClusterFigures;
  /** For each tenth of the trace. */
  latenciesMs: number[];
}

/** Plays the whole trace, from empty disks, through the machines that mirrors run. */
export function runClusters(
  { servers, diskBytes, settings }: Design,
  workload: Workload,
  seed: number,
  progress: (done: number) => void,
): ClusterOutcome {
  const random = seededRandom(seed);
  const trace = generateTrace(workload, random);
  const traffic = { maintenanceMessages: 0, maintenanceBytes: 0, requestMessages: 0 };
  const carry = (message: PoolMessage): PoolMessage => {
    if (CAUSED_BY_REQUESTS.includes(message.type)) traffic.requestMessages++;
    else {
      traffic.maintenanceMessages++;
      traffic.maintenanceBytes += poolCodec.encode(message).length;
    }
    return message;
  };
  const world: MirrorWorld = {
    network: new MachineNetwork({ delayMs: () => COSTS_MS.roundTrip / 2, carry }),
    mirrors: new Map(),
    fetchMs: (from) => (from === 'origin' ? COSTS_MS.origin - COSTS_MS.own : 0),
  };
  const { clock } = world.network;
  const mirrors = Array.from(
    { length: servers },
    () => new VirtualMirror(world, randomPeerId(random), diskBytes, { ...POOL_SETTINGS, ...settings }, random),
  );
  for (const { node } of mirrors) node.input({ type: 'mirrors', peers: settings ? [...world.mirrors.keys()] : [] });
  clock.advance(MARGIN_MS);

  const [latencyMs, hits, ownHits] = [new Mean(), new Mean(), new Mean()];
  const tenths = Array.from({ length: 10 }, () => new Mean());
  const loads = new Map<PeerId, number>();
  for (const [i, { file, client }] of trace.entries()) {
    const mirror = mirrors[Math.floor(client * servers)] as VirtualMirror;
    const askedAtMs = clock.nowMs;
    mirror.serve(file, ({ from }) => {
      const server = from === 'origin' ? mirror.id : from;
      const tookMs = from === 'origin' ? COSTS_MS.origin : COSTS_MS.own + clock.nowMs - askedAtMs;
      latencyMs.add(tookMs);
      tenths[Math.floor((10 * i) / trace.length)]?.add(tookMs);
      hits.add(Number(from !== 'origin'));
      ownHits.add(Number(from === mirror.id));
      loads.set(server, (loads.get(server) ?? 0) + 1);
    });
    clock.advance(REQUEST_GAP_MS);
    progress(i / trace.length);
  }
  clock.advance(MARGIN_MS);
  if (hits.count !== trace.length) throw new Error(`Only ${hits.count} of ${trace.length} requests were answered.`);
  const total = {
    latencyMs: latencyMs.value,
    hitRatio: hits.value,
    ownHitRatio: ownHits.value,
    loadImbalance: (Math.max(...loads.values()) * servers) / trace.length,
    ...traffic,
  };
  return { total, latenciesMs: tenths.map(({ value }) => value) };
}
