import { CappedMap } from '../../capped-map';
import type { PeerId } from '../../ids';
import type { Settings } from '../../protocol/settings';
import type { Random } from '../../random';
import type { Identity, LookupAction } from '../lookup';
import { groupsFor, peerPosition, type Share } from './groups';
import type { KelipsMessage, Standing } from './messages';
import { KELIPS_SETTINGS, type KelipsSettings } from './settings';

const MAX_PEERS = 1_024;
/** For a peer that only the server has named. */
export const UNKNOWN_RTT_MS = 200;
/** A sum of round trips stops here, so that a liar's cannot outgrow the encoding. */
const MAX_RTT_MS = 10_000;
/** How many seconds of bandwidth a peer may save up. */
const BURST_SECONDS = 8;

export const pathMs = (firstMs: number, secondMs: number): number => Math.min(MAX_RTT_MS, firstMs + secondMs);

/** What the parts of one machine share: who it is, the time, its links, its bandwidth, and the actions so far. */
export class Context {
  readonly id: PeerId;
  readonly settings: Settings & KelipsSettings;
  readonly random: Random;
  readonly share: Share;
  /** Unlike `share.groups`, a peer that keeps no tables has this too. */
  groups: number;
  nowMs = 0;
  startedAtMs = 0;
  actions: LookupAction<KelipsMessage>[] = [];
  /** The round trip of each open link. */
  readonly links = new CappedMap<PeerId, number>(MAX_PEERS);
  readonly blockedAtMs = new CappedMap<PeerId, number>(MAX_PEERS);
  /** Those that owe an answer. Each has a timer named after it. */
  readonly awaited = new Set<PeerId>();
  /** When all that has been sent will have been paid for. */
  #paidAtMs = Number.NEGATIVE_INFINITY;

  constructor({ id, serves }: Identity, settings: Settings, random: Random) {
    this.id = id;
    this.settings = { ...settings, ...KELIPS_SETTINGS, ...settings.kelips };
    this.random = random;
    this.groups = groupsFor(1, 0, this.settings);
    this.share = { position: peerPosition(id), groups: serves ? this.groups : 0 };
  }

  get standing(): Standing {
    return { groups: this.share.groups, uptimeMs: this.nowMs - this.startedAtMs };
  }

  /** Negative while heartbeats, which always go, have overdrawn it. */
  get budgetBytes(): number {
    return Math.min(BURST_SECONDS, (this.nowMs - this.#paidAtMs) / 1000) * this.settings.gossipBytesPerSecond;
  }

  spend(bytes: number): void {
    const fromMs = Math.max(this.#paidAtMs, this.nowMs - 1000 * BURST_SECONDS);
    // A flood of calls must not leave a debt that outlasts it for long.
    this.#paidAtMs = Math.min(
      this.nowMs + 1000 * BURST_SECONDS,
      fromMs + (1000 * bytes) / this.settings.gossipBytesPerSecond,
    );
  }

  rttMs(peer: PeerId): number {
    return this.links.get(peer) ?? UNKNOWN_RTT_MS;
  }

  isBlocked(peer: PeerId): boolean {
    const atMs = this.blockedAtMs.get(peer);
    return atMs !== undefined && this.nowMs - atMs < this.settings.blockedForMs;
  }

  send(to: PeerId, message: KelipsMessage): void {
    this.actions.push({ type: 'send', to, message });
  }

  /** Sends, and takes silence for failure. */
  ask(to: PeerId, message: KelipsMessage): void {
    if (!this.awaited.has(to)) this.setTimer(to, this.settings.replyTimeoutMs);
    this.awaited.add(to);
    this.send(to, message);
  }

  setTimer(name: string, afterMs: number): void {
    this.actions.push({ type: 'timer', name, afterMs });
  }
}
