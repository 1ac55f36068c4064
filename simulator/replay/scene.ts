import { mix, type PeerId } from '../../core/ids';
import { Flower } from '../../core/lookup/flower/flower';
import type { FlowerMessage } from '../../core/lookup/flower/messages';
import { siteHash } from '../../core/lookup/ring/keys';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import type { Random } from '../../core/random';
import { randomPeerId, VirtualNetwork } from '../../core/virtual/network';
import { VirtualOrigin } from '../../core/virtual/origin';
import { BROWSER_LINKS } from '../../core/virtual/paths';
import type { VirtualPeer } from '../../core/virtual/peer';
import { VirtualUploader } from '../../core/virtual/uploader';
import { MIRROR_HOME } from '../audience/mirror';
import { delayMs, type Place, randomPlace, WEB_GEOGRAPHY } from '../network/topology';
import { BYTES_PER_MS } from '../network/virtual-worker';
import type { Visit } from './audience';
import { mirrorPlaceOf } from './ledger/mirror';
import { playOffers } from './offers';
import { Player, type Seat, type Stage } from './player';
import { obstacleTo, type Step } from './steps';

const SERVER: Place = { x: 0, y: 0, accessMs: 10, locality: 0 };
const NEXT_DOOR: Place = { ...SERVER, accessMs: 1 };
/** From a visit's first request until its peer reaches the server. A new visitor installs the worker first. */
const START_MS = { new: 1_000, returning: 200 };
/** Those who are already on the site when a scene opens come online over this time. */
const RAMP_MS = 20_000;

/** A scene goes on until its last requests have been answered. */
const OVERTIME_STEP_MS = 4_000;
const MAX_OVERTIME_MS = 1_000_000;

/** What a log cannot tell. */
export interface Assumptions {
  /** The median time for which a page stays open after a visit's last request. */
  stayS: number;
  /** The share of pairs of visitors that cannot connect. */
  blockedShare: number;
  /** `local`: the visitors are all on the server's own network. */
  network: 'internet' | 'local';
  /** How many each site has, always online. */
  mirrors: number;
}

/** Visits to simulate together. Only what happens from `fromMs` to `untilMs` counts. */
export interface Scene {
  visits: Visit[];
  opensMs: number;
  fromMs: number;
  untilMs: number;
}

export interface SceneOutcome {
  offeredBytes: number;
  peerBytes: number;
  signalingBytes: number;
  onlineMs: number;
}

/** How long a visit is online between two times. */
export const overlapMs = ({ startMs, endMs }: Visit, fromMs: number, untilMs: number): number =>
  Math.max(0, Math.min(endMs, untilMs) - Math.max(startMs, fromMs));

/** Runs the product's own machines for a scene's visits, on a network where some pairs cannot connect. Mirrors have every file. */
export function playScene(scene: Scene, assumptions: Assumptions, random: Random): SceneOutcome {
  const { visits, opensMs, fromMs, untilMs } = scene;
  const isLocal = assumptions.network === 'local';
  const counts = ({ atMs }: Step): boolean => atMs >= fromMs && atMs < untilMs;
  const outcome = { offeredBytes: 0, peerBytes: 0, signalingBytes: 0, onlineMs: 0 };
  playOffers(visits, (_, step, offered) => {
    if (!counts(step)) return;
    for (const request of step.requests)
      outcome.offeredBytes += assumptions.mirrors && !obstacleTo(step, request) ? request.bytes : offered(request);
  });

  const network = new VirtualNetwork<FlowerMessage, Seat>({
    paths: {
      delayMs,
      serverDelayMs: (seat) => delayMs(seat, isLocal ? NEXT_DOOR : SERVER),
      connects: (a, b) => mix(a.router ^ b.router) >= assumptions.blockedShare * 2 ** 32,
    },
    links: BROWSER_LINKS,
    settings: DEFAULT_SETTINGS,
    random,
    carry: (message) => message,
  });
  const { clock, server } = network;
  let countedUnderWay = 0;
  const onRequest: Stage['onRequest'] = (step) => {
    if (!counts(step)) return () => {};
    countedUnderWay++;
    return (peerBytes) => {
      countedUnderWay--;
      outcome.peerBytes += peerBytes;
    };
  };
  const uploaders = new Map<PeerId, VirtualUploader>();
  const stage: Stage = {
    network,
    settings: DEFAULT_SETTINGS,
    origin: new VirtualOrigin(clock, BYTES_PER_MS),
    uploaderOf: (id) => uploaders.get(id),
    onRequest,
  };
  const connect = (site: number, place: Place, serves: boolean): VirtualPeer<FlowerMessage, Seat> => {
    const id = randomPeerId(random);
    const seat = { ...(isLocal ? NEXT_DOOR : place), router: Math.floor(random() * 2 ** 31) };
    const identity = { id, site: siteHash(`${site}`), locality: seat.locality, serves };
    return network.add(id, new Flower(identity, DEFAULT_SETTINGS, random), seat);
  };
  const mirrors = new Map<string, PeerId>();
  const mirrorOf = (visit: Visit): PeerId | undefined => {
    const key = `${visit.site} ${mirrorPlaceOf(visit, assumptions.mirrors)}`;
    if (!assumptions.mirrors || mirrors.has(key)) return mirrors.get(key);
    const peer = connect(visit.site, MIRROR_HOME, true);
    uploaders.set(peer.id, new VirtualUploader(clock, BYTES_PER_MS, () => 'sends'));
    clock.at(opensMs, () => peer.input({ type: 'start' }));
    mirrors.set(key, peer.id);
    return peer.id;
  };
  const enter = (visit: Visit, mirror: PeerId | undefined): void => {
    const peer = connect(visit.site, randomPlace(WEB_GEOGRAPHY, random), visit.uploads);
    uploaders.set(peer.id, new Player({ ...stage, mirror }, visit, peer).uploader);
  };
  for (const visit of visits) {
    const { startMs, endMs, earlier } = visit;
    const atMs = startMs < opensMs ? opensMs + random() * RAMP_MS : startMs + START_MS[earlier ? 'returning' : 'new'];
    const mirror = mirrorOf(visit);
    if (atMs < endMs) clock.at(atMs, () => enter(visit, mirror));
    outcome.onlineMs += overlapMs(visit, fromMs, untilMs);
  }
  const sentBytes = (): number => server.handshakeBytes + server.contactsBytes;
  clock.advance(fromMs);
  const beforeBytes = sentBytes();
  clock.advance(untilMs - fromMs);
  outcome.signalingBytes = sentBytes() - beforeBytes;
  for (let ms = 0; ms < MAX_OVERTIME_MS && (!ms || countedUnderWay); ms += OVERTIME_STEP_MS)
    clock.advance(OVERTIME_STEP_MS);
  return outcome;
}
