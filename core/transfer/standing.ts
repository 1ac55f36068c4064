import { CappedMap } from '../capped-map';
import type { PeerId } from '../ids';
import type { Failure, TransferContext } from './protocol';

/** A holder that stalled, was busy or could not be reached is left alone for this long. */
const AVOID_MS = 5_000;
/** A link across an ocean opens within this many times a file's patience. */
const STUCK_DIAL_PATIENCES = 2;

/** How each other peer stands with us: whether it is linked, has served us well, or is to be left alone, and why. */
export class Standing {
  /** Of the open links. */
  readonly rttMs = new Map<PeerId, number>();
  /** The holders that served us lately, the latest last. */
  readonly recent = new CappedMap<PeerId, true>(3);
  readonly #avoided = new CappedMap<PeerId, { untilMs: number; because: Failure }>(256);
  /** Their links are refused, which must not read as a fault of the network. */
  readonly #liars = new CappedMap<PeerId, true>(256);
  #blockedAtMs = Number.NEGATIVE_INFINITY;
  #hasLinked = false;
  #firstDialAtMs: number | undefined;
  readonly #context: Pick<TransferContext<never>, 'nowMs' | 'settings'>;

  constructor(context: Pick<TransferContext<never>, 'nowMs' | 'settings'>) {
    this.#context = context;
  }

  /** No link is open, and one has lately failed to open. */
  get isCutOff(): boolean {
    return !this.rttMs.size && this.#context.nowMs - this.#blockedAtMs < this.#context.settings.blockedForMs;
  }

  /** None has ever opened either, as behind a strict router. Then no file waits, until the lookup's own dials open one. */
  get cannotLink(): boolean {
    return !this.#hasLinked && this.isCutOff;
  }

  onLinked(peer: PeerId, rttMs: number): void {
    this.rttMs.set(peer, rttMs);
    this.#hasLinked = true;
  }

  onDialling(): void {
    this.#firstDialAtMs ??= this.#context.nowMs;
  }

  /** A file is wanted. A dial that began long before and has not opened says that it need not wait. */
  judgeFirstDial(): void {
    const { nowMs, settings } = this.#context;
    if (this.#hasLinked || nowMs - (this.#firstDialAtMs ?? nowMs) < STUCK_DIAL_PATIENCES * settings.firstByteMs) return;
    this.#firstDialAtMs = undefined;
    this.#blockedAtMs = nowMs;
  }

  /** A file has waited for a link in vain. That shows it sooner than a dial's deadline, which each click puts off. */
  onWaitedForLink(): void {
    this.#blockedAtMs = this.#context.nowMs;
  }

  /** Undefined for a peer that may be asked. */
  avoidedFor(peer: PeerId): Failure | undefined {
    const avoided = this.#avoided.get(peer);
    return avoided && this.#context.nowMs < avoided.untilMs ? avoided.because : undefined;
  }

  avoid(peer: PeerId, because: Failure): void {
    if (because === 'bad-chunk') this.#liars.set(peer, true);
    this.#avoided.set(peer, { untilMs: this.#context.nowMs + AVOID_MS, because });
    this.recent.delete(peer);
  }

  /** Gives the failure that it amounts to. */
  onUnreachable(peer: PeerId, because: 'gone' | 'blocked'): Failure {
    this.rttMs.delete(peer);
    this.#firstDialAtMs = undefined;
    if (this.#liars.has(peer)) return 'bad-chunk';
    if (because === 'gone') return 'no-holder';
    this.#blockedAtMs = this.#context.nowMs;
    return 'no-link';
  }

  onGoodChunk(peer: PeerId): void {
    this.#liars.delete(peer);
    this.recent.set(peer, true);
  }

  forgive(peer: PeerId): void {
    if (!this.#liars.has(peer)) this.#avoided.delete(peer);
  }

  forgiveAll(): void {
    this.#avoided.clear();
  }
}
