import { CappedMap } from '../../core/capped-map';
import type { PeerId } from '../../core/ids';
import type { Settings } from '../../core/protocol/settings';
import type { Holders } from './holders';

/** Long enough to see past a link's slow start. */
const RATE_WINDOW_MS = 800;
const MAX_SPARED_BYTES = 500_000;

/** Measures what holders give, and says when that is too little. */
export class Patience {
  readonly #progressAtMs = new CappedMap<PeerId, number>(256);
  /** When each holder was last given work after having none. */
  readonly #askedAtMs = new CappedMap<PeerId, number>(256);
  /** What the origin was last measured to give. Peers need not beat it. */
  #originBps = Number.POSITIVE_INFINITY;
  /** All links count together, since they share the visitor's downlink. */
  #window = { startMs: 0, bytes: 0 };
  /** What holders have sent beyond the least rate. It carries followers over a pause of an overloaded origin. */
  #sparedBytes = 0;
  readonly #settings: Settings;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  onOriginMeasured(bytes: number, ms: number): void {
    // A shorter transfer measures the round trip, not the rate.
    if (bytes >= this.#settings.windowBytes || ms > RATE_WINDOW_MS) this.#originBps = (bytes * 8_000) / ms;
  }

  onFirstAsk(peer: PeerId): void {
    this.#askedAtMs.set(peer, Date.now());
  }

  /** A step towards a link, or a reply on it. */
  onProgress(peer: PeerId, bytes = 0): void {
    this.#progressAtMs.set(peer, Date.now());
    this.#window.bytes += bytes;
  }

  /** Time in which nothing was asked of anyone does not count against the rate. */
  restartWindow(): void {
    this.#window = { startMs: Date.now(), bytes: 0 };
  }

  /** A holder that waits for the origin says so only now and then, behind what it sends to its other followers. */
  stallMs({ followed }: Holders, rttMs = 0): number {
    return Math.max(this.#settings.stallMs, 4 * rttMs) * (followed ? 2.5 : 1);
  }

  quietMs(peer: PeerId): number {
    return Date.now() - Math.max(this.#progressAtMs.get(peer) ?? 0, this.#askedAtMs.get(peer) ?? 0);
  }

  /** A chunk may queue for as long as one of its holders is sending others. */
  hasWaitedEnough(sinceMs: number, candidates: PeerId[], { urgency }: Holders): boolean {
    const progressAtMs = Math.max(sinceMs, ...candidates.map((peer) => this.#progressAtMs.get(peer) ?? 0));
    return Date.now() - progressAtMs > this.#settings.firstByteMs * (urgency === 'speculative' ? 3 : 1);
  }

  /** At the end of each window, gives the test of whether its rate was too low for a file. */
  closeWindow(): ((holders: Holders) => boolean) | undefined {
    const { firstByteMs, largeFileBytes, minFollowBps, minLargeBps, minSmallBps } = this.#settings;
    const { startMs, bytes } = this.#window;
    const ms = Date.now() - startMs;
    if (ms < Math.max(RATE_WINDOW_MS, firstByteMs)) return undefined;
    const sparedBytes = this.#sparedBytes;
    this.#sparedBytes = Math.min(MAX_SPARED_BYTES, Math.max(0, sparedBytes + bytes - (minFollowBps * ms) / 8_000));
    this.restartWindow();
    return ({ record, urgency, followed }) => {
      const large = record.size > largeFileBytes && urgency === 'normal';
      const minBps = followed ? minFollowBps : large ? minLargeBps : minSmallBps;
      return ((followed ? bytes + sparedBytes : bytes) * 8_000) / ms < Math.min(minBps, this.#originBps);
    };
  }
}
