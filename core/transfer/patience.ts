import { CappedMap } from '../capped-map';
import type { PeerId } from '../ids';
import type { Settings } from '../protocol/settings';
import type { Holders } from './holders';
import type { TransferContext, Urgency } from './protocol';

/** Long enough to see past a link's slow start. That is a matter of round trips, so a distant holder gets up to twice this. */
const RATE_WINDOW_MS = 800;
const RATE_WINDOW_ROUND_TRIPS = 12;
const MAX_SPARED_BYTES = 500_000;
/** Where the origin is slow, peers may take this share of the time that it would need, and so many times the usual. */
const SLOW_ORIGIN_SHARE = 1 / 4;
const MAX_STRETCH = 10;
/** Distance alone does not make the script take this long to arrive and start. */
const OVERLOADED_SCRIPT_MS = 1_200;
const OVERLOAD_LASTS_MS = 120_000;

/** How long a request may see no progress before the origin answers it. Nobody waits for a guess, so it gets longer. */
export const firstBytePatienceMs = ({ firstByteMs }: Settings, urgency: Urgency): number =>
  firstByteMs * (urgency === 'speculative' ? 3 : 1);

/**
 * How long a held view waits for the server, and then for its first link. Its owner has traded time for bytes.
 * An overloaded origin, which `scriptMs` shows, delays the server's messages too.
 */
export const heldViewMs = ({ firstByteMs }: Settings, scriptMs: number): number =>
  2 * firstByteMs + (scriptMs < OVERLOADED_SCRIPT_MS ? 0 : Math.min(scriptMs, MAX_STRETCH * firstByteMs));

/** So its files' patience begins to count this long after the server's welcome. */
export const heldGraceMs = (settings: Settings, scriptMs: number): number =>
  heldViewMs(settings, scriptMs) - settings.firstByteMs;

/** In a held view, even a file that blocks rendering waits for a link. */
export const heldUrgency = (urgency: Urgency): Urgency => (urgency === 'blocking' ? 'normal' : urgency);

/** Whether a file may wait for a link that is not open yet. */
export const mayAwaitLink = (urgency: Urgency): boolean => urgency !== 'blocking';

/** Every rule of how long a visitor waits for peers, and the measurements that they rest on. */
export class Patience {
  readonly #progressAtMs = new CappedMap<PeerId, number>(256);
  /** When each holder was last given work after having none. */
  readonly #askedAtMs = new CappedMap<PeerId, number>(256);
  /** What the origin was last measured to give. Peers need not beat it. */
  #originBps = Number.POSITIVE_INFINITY;
  /** What the origin gave the script, if that showed it overloaded. */
  #overload = { bytesPerMs: 0, untilMs: 0 };
  /** How many times longer than usual each wait is. */
  #stretch = 1;
  /** All links count together, since they share the visitor's downlink. */
  #window = { startMs: 0, bytes: 0, isFirst: true };
  /** What holders have sent beyond the least rate. It carries followers over a pause of an overloaded origin. */
  #sparedBytes = 0;
  readonly #context: Pick<TransferContext<never>, 'nowMs' | 'settings'>;

  constructor(context: Pick<TransferContext<never>, 'nowMs' | 'settings'>) {
    this.#context = context;
  }

  get isOriginOverloaded(): boolean {
    return this.#context.nowMs < this.#overload.untilMs;
  }

  onOriginMeasured(bytes: number, ms: number): void {
    // A shorter transfer measures the round trip, not the rate.
    if (bytes >= this.#context.settings.windowBytes || ms > RATE_WINDOW_MS) this.#originBps = (bytes * 8_000) / ms;
  }

  /** A held view's script has the line to itself. Other files share it, so they only seem slow. */
  onScriptTimed(bytes: number, ms: number): void {
    if (ms < OVERLOADED_SCRIPT_MS) return;
    this.#overload = { bytesPerMs: bytes / ms, untilMs: this.#context.nowMs + OVERLOAD_LASTS_MS };
    this.onOriginMeasured(bytes, ms);
  }

  /** The longer the origin would take over all that is wanted, the longer peers may. So a crowd does not fall back on it. */
  onWanted(bytes: number): void {
    const originMs = this.isOriginOverloaded ? bytes / this.#overload.bytesPerMs : 0;
    const { firstByteMs } = this.#context.settings;
    // What was granted is not taken back as chunks arrive, until the origin could send the rest in less.
    const patienceMs = Math.max(SLOW_ORIGIN_SHARE * originMs, Math.min(originMs, this.#stretch * firstByteMs));
    this.#stretch = Math.min(MAX_STRETCH, Math.max(1, patienceMs / firstByteMs));
  }

  /** Whether a chunk may wait for holders that are still fetching it themselves. */
  mayAwaitHolders(sinceMs: number): boolean {
    const { settings, nowMs } = this.#context;
    return this.#stretch > 1 && nowMs - sinceMs < this.#stretch * settings.firstByteMs;
  }

  onFirstAsk(peer: PeerId): void {
    this.#askedAtMs.set(peer, this.#context.nowMs);
  }

  /** A step towards a link, or a reply on it. */
  onProgress(peer: PeerId, bytes = 0): void {
    this.#progressAtMs.set(peer, this.#context.nowMs);
    this.#window.bytes += bytes;
  }

  /** Time in which nothing was asked of anyone does not count against the rate. */
  restartWindow(isFirst = true): void {
    this.#window = { startMs: this.#context.nowMs, bytes: 0, isFirst };
  }

  /** A holder that waits for the origin says so only now and then, behind what it sends to its other followers. */
  stallMs(holders: Holders, rttMs = 0): number {
    const { settings, nowMs } = this.#context;
    const usualMs = Math.max(settings.stallMs, 4 * rttMs) * (holders.areFollowed(nowMs) ? 2.5 : 1);
    return this.#stretch > 1 ? Math.max(usualMs, this.#stretch * settings.firstByteMs) : usualMs;
  }

  quietMs(peer: PeerId): number {
    return this.#context.nowMs - Math.max(this.#progressAtMs.get(peer) ?? 0, this.#askedAtMs.get(peer) ?? 0);
  }

  /** A chunk may queue for as long as one of its holders is sending others. */
  hasWaitedEnough(sinceMs: number, candidates: PeerId[], urgency: Urgency): boolean {
    const { settings, nowMs } = this.#context;
    const isLongAgo = (atMs = Number.NEGATIVE_INFINITY): boolean =>
      nowMs - atMs > this.#stretch * firstBytePatienceMs(settings, urgency);
    return isLongAgo(sinceMs) && candidates.every((peer) => isLongAgo(this.#progressAtMs.get(peer)));
  }

  /** At the end of each window, gives the test of whether its rate was too low for a file. `rttMs` is the nearest sender's. */
  closeWindow(rttMs: number): ((holders: Holders) => boolean) | undefined {
    const { settings, nowMs } = this.#context;
    const { firstByteMs, largeFileBytes, minFollowBps, minLargeBps, minSmallBps } = settings;
    const { startMs, bytes, isFirst } = this.#window;
    const ms = nowMs - startMs;
    const slowStartMs = Math.min(2 * RATE_WINDOW_MS, RATE_WINDOW_ROUND_TRIPS * rttMs);
    if (ms < Math.max(RATE_WINDOW_MS, slowStartMs, this.#stretch * firstByteMs)) return undefined;
    const sparedBytes = this.#sparedBytes;
    this.#sparedBytes = Math.min(MAX_SPARED_BYTES, Math.max(0, sparedBytes + bytes - (minFollowBps * ms) / 8_000));
    this.restartWindow(false);
    // A distant holder spends most of its first window in slow start.
    const isUpToSpeed = !isFirst || slowStartMs <= RATE_WINDOW_MS;
    return (holders) => {
      const followed = holders.areFollowed(nowMs);
      const large = isUpToSpeed && holders.file.size > largeFileBytes && holders.urgency === 'normal';
      const minBps = followed ? minFollowBps : large ? minLargeBps : minSmallBps;
      return ((followed ? bytes + sparedBytes : bytes) * 8_000) / ms < Math.min(minBps, this.#originBps);
    };
  }
}
