import type { PeerId } from '../../ids';
import type { ClusterContext } from './context';

const TICK_MS = 500;
/** Each probe may be a dial, which costs the owner a handshake. */
const PROBES_PER_TICK = 16;
/** A mirror that seems distant may only have been busy, so the nearest few get more chances. */
const RETRIED = { mirrors: 10, probes: 8 };
const FIRST_PAUSE_MS = 2_000;
const MAX_PAUSE_MS = 3_600_000;

interface Distance {
  /** The least seen. Queues only ever add to a round trip, and machines seldom move. */
  rttMs: number;
  probes: number;
  answered: number;
  dueAtMs: number;
  /** A probe is two pings in a row, since the first may wait for a dial. */
  ping?: { nonce: number; sentAtMs: number; first: boolean; repeated?: boolean };
}

const unmeasured = (): Distance => ({ rttMs: Infinity, probes: 0, answered: 0, dueAtMs: -Infinity });

/** Measures the round trip to every other mirror. A ping's nonce keeps one from seeming nearer than it is. */
export class RoundTrips {
  #distances = new Map<PeerId, Distance>();
  #ticking = false;
  readonly #context: ClusterContext;

  constructor(context: ClusterContext) {
    this.#context = context;
  }

  /** Whether every mirror has had its chance to answer. */
  get settled(): boolean {
    for (const { probes } of this.#distances.values()) if (!probes) return false;
    return true;
  }

  knows(peer: PeerId): boolean {
    return this.#distances.has(peer);
  }

  isNear(peer: PeerId): boolean {
    return (this.#distances.get(peer)?.rttMs ?? Infinity) <= this.#context.settings.thresholdMs;
  }

  /** Those that have answered, nearest first. */
  ranked(limitMs = Number.MAX_VALUE): { peer: PeerId; rttMs: number }[] {
    const ranked = [];
    for (const [peer, { rttMs }] of this.#distances) if (rttMs <= limitMs) ranked.push({ peer, rttMs });
    return ranked.sort((a, b) => a.rttMs - b.rttMs);
  }

  setMirrors(peers: PeerId[]): void {
    this.#distances = new Map(peers.map((peer) => [peer, this.#distances.get(peer) ?? unmeasured()]));
    this.tick();
  }

  /** It fell silent, so it must prove itself again. Others need not wait for that. */
  forget(peer: PeerId): void {
    if (this.#distances.get(peer)?.answered) this.#distances.set(peer, { ...unmeasured(), probes: 1 });
    this.#wake();
  }

  tick(): void {
    const { nowMs, settings } = this.#context;
    const due: [PeerId, Distance][] = [];
    const retriedMs = this.ranked()[RETRIED.mirrors - 1]?.rttMs ?? Infinity;
    let nextMs = Infinity;
    for (const [peer, distance] of this.#distances) {
      if (distance.ping && nowMs >= distance.ping.sentAtMs + settings.replyTimeoutMs) this.#endProbe(distance);
      if (!distance.ping && distance.answered && distance.rttMs > retriedMs) distance.dueAtMs = Infinity;
      if (!distance.ping && distance.dueAtMs <= nowMs) due.push([peer, distance]);
      nextMs = Math.min(nextMs, distance.dueAtMs);
    }
    due.sort(([, a], [, b]) => a.probes - b.probes);
    for (const [peer, distance] of due.slice(0, PROBES_PER_TICK)) this.#ping(peer, distance, true);
    this.#ticking = nextMs <= nowMs + TICK_MS;
    if (nextMs < Infinity) this.#context.setTimer('probe', Math.max(TICK_MS, nextMs - nowMs));
  }

  onPing(from: PeerId, nonce: number): void {
    this.#context.send(from, { type: 'pong', nonce });
    const distance = this.#distances.get(from);
    if (!distance || distance.answered) return;
    // It may not have known us when we last tried.
    distance.dueAtMs = -Infinity;
    this.#wake();
    if (!distance.ping || distance.ping.repeated) return;
    distance.ping.repeated = true;
    this.#context.send(from, { type: 'ping', nonce: distance.ping.nonce });
  }

  onPong(from: PeerId, nonce: number): void {
    const distance = this.#distances.get(from);
    if (distance?.ping?.nonce !== nonce) return;
    distance.rttMs = Math.min(distance.rttMs, this.#context.nowMs - distance.ping.sentAtMs);
    if (distance.ping.first) {
      distance.answered++;
      this.#ping(from, distance, false);
    } else this.#endProbe(distance);
  }

  #ping(to: PeerId, distance: Distance, first: boolean): void {
    distance.ping = { nonce: this.#context.nonce(), sentAtMs: this.#context.nowMs, first };
    this.#context.send(to, { type: 'ping', nonce: distance.ping.nonce });
  }

  #endProbe(distance: Distance): void {
    const { nowMs, settings } = this.#context;
    const done = distance.rttMs <= settings.thresholdMs || distance.answered >= RETRIED.probes;
    distance.ping = undefined;
    distance.dueAtMs = done ? Infinity : nowMs + Math.min(MAX_PAUSE_MS, FIRST_PAUSE_MS * 2 ** distance.probes);
    distance.probes++;
  }

  #wake(): void {
    if (!this.#ticking) this.#context.setTimer('probe', TICK_MS);
    this.#ticking = true;
  }
}
