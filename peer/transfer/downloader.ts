import { CappedMap } from '../../core/capped-map';
import type { PeerId } from '../../core/ids';
import { chunkLength } from '../../core/protocol/record';
import type { Settings } from '../../core/protocol/settings';
import { type TransferMessage, versionTag } from '../../core/protocol/transfer-frames';
import type { OriginReason } from '../../core/stats';
import { concat, transform } from '../chunks';
import { hashChunk, proofOf } from '../hashing';
import type { Links } from '../links/links';
import type { Bytes } from '../ports';
import { type Deferred, deferred, orNothing, type Timer } from '../waiting';
import type { Holders } from './holders';
import { Patience } from './patience';

const TICK_MS = 40;
/** A holder that stalled, was busy or could not be reached is left alone for this long. */
const AVOID_MS = 5_000;
const MAX_GETS_PER_HOLDER = 32;
/** A file is worth one more link for each this many bytes. */
const BYTES_PER_DIAL = 128 * 1024;

export type Failure = Extract<OriginReason, 'no-holder' | 'no-link' | 'too-slow' | 'bad-chunk'>;

/** One chunk that somebody is waiting for. */
export interface Want extends Deferred<Bytes | Failure> {
  holders: Holders;
  index: number;
  /** Patience counts from here, or from the latest progress of any of its holders. */
  sinceMs: number;
  readers: number;
  tried: Set<PeerId>;
  failure: Failure;
  dropped?: true;
  flight?: { peer: PeerId; request: number; sentAtMs: number; parts: Uint8Array[]; bytes: number; checking?: true };
}

export interface DownloadHost {
  readonly settings: Settings;
  readonly links: Links;
  id(): PeerId;
  send(to: PeerId, message: TransferMessage): void;
}

/** Spreads all wanted chunks over their holders' links, in order, and gives up on those that peers are too slow with. */
export class Downloader {
  /** The holders that served us lately, the latest last. */
  readonly recentHolders = new CappedMap<PeerId, true>(3);
  readonly patience: Patience;
  /** By path, the holders of files that were fetched ahead of need, and that no page has asked for yet. */
  readonly guesses = new CappedMap<string, Holders>(256);
  readonly #wants = new Map<string, Want>();
  readonly avoidedUntilMs = new CappedMap<PeerId, number>(256);
  #nextRequest = 0;
  #timer: Timer | undefined;
  #tickedAtMs = 0;
  #pumpQueued = false;
  readonly #host: DownloadHost;

  constructor(host: DownloadHost) {
    this.#host = host;
    this.patience = new Patience(host.settings);
  }

  /** Every wanted chunk is on its way, so no link has more than one window left to send. */
  get isNearlyDone(): boolean {
    return [...this.#wants.values()].every(({ flight }) => flight);
  }

  /** Each call must be matched by a `release`. */
  want(holders: Holders, index: number, sinceMs: number): Want {
    const key = keyOf({ holders, index });
    const want: Want = this.#wants.get(key) ?? {
      ...deferred(),
      holders,
      index,
      sinceMs,
      readers: 0,
      tried: new Set(),
      failure: 'no-holder',
    };
    if (holders.urgency !== 'speculative') Object.assign(want, { holders, sinceMs });
    want.readers++;
    this.#wants.set(key, want);
    this.pump();
    return want;
  }

  release(want: Want): void {
    if (--want.readers === 0) this.#finish(want, 'no-holder');
  }

  /** The player has run dry, so the origin should take over. */
  abandon(path: string): void {
    for (const want of this.#wants.values()) if (want.holders.record.path === path) this.#finish(want, 'too-slow');
  }

  onReply(peer: PeerId, message: TransferMessage): void {
    const want = this.#flying(peer).find(({ flight }) => flight?.request === message.request);
    const flight = want?.flight;
    // Word of a chunk that we gave up on: the holder had only a hiccup.
    if (!flight && message.type !== 'deny') this.avoidedUntilMs.delete(peer);
    if (!want || !flight) return;
    if (message.type === 'wait') want.holders.waitedAtMs = Date.now();
    if (message.type === 'deny') {
      want.holders.partial ||= !message.busy;
      if (message.busy) this.avoid(peer);
      else this.#recall(want, true);
    } else if (message.type === 'part') {
      flight.parts.push(message.bytes);
      flight.bytes += message.bytes.length;
      if (!message.bytes.length || flight.bytes > lengthOf(want)) this.#onBadChunk(peer);
      else if (message.last) this.#check(want, flight, message.packed);
    }
    this.patience.onProgress(peer, message.type === 'part' ? message.bytes.length : 0);
    if (want.flight !== flight || flight.checking) this.pump();
  }

  /** Its chunks are asked for again, over a new link if need be: it may only have clicked. Twice is too often. */
  onUnlinked(peer: PeerId): void {
    for (const want of this.#flying(peer)) {
      this.#recall(want, !!want.dropped);
      want.dropped = true;
    }
    this.pump();
  }

  avoid(peer: PeerId, failure: Failure = 'no-holder'): void {
    this.avoidedUntilMs.set(peer, Date.now() + AVOID_MS);
    this.recentHolders.delete(peer);
    for (const want of this.#flying(peer)) {
      want.failure = failure;
      this.#recall(want, false);
    }
    this.pump();
  }

  /** Looks, soon, for chunks to ask for. */
  pump(): void {
    if (this.#pumpQueued) return;
    this.#pumpQueued = true;
    queueMicrotask(() => {
      this.#pumpQueued = false;
      const waiting = [...this.#wants.values()].filter((want) => !want.flight);
      const last = (want: Want): number => Number(want.holders.urgency === 'speculative');
      for (const want of waiting.sort((a, b) => last(a) - last(b))) this.#place(want);
      if (this.#timer || !this.#wants.size) return;
      if (Date.now() - this.#tickedAtMs > 3 * TICK_MS) this.patience.restartWindow();
      this.#tickedAtMs = Date.now();
      this.#timer = setTimeout(() => this.#tick(), TICK_MS);
    });
  }

  #flying(peer: PeerId): Want[] {
    return [...this.#wants.values()].filter(({ flight }) => flight?.peer === peer && !flight.checking);
  }

  #candidates({ holders, tried }: Want): PeerId[] {
    const nowMs = Date.now();
    return holders.peers
      .filter((peer) => !tried.has(peer) && nowMs >= (this.avoidedUntilMs.get(peer) ?? 0))
      .filter((peer) => holders.urgency !== 'blocking' || this.#host.links.rttMs(peer) !== undefined);
  }

  #place(want: Want): void {
    const { links, settings } = this.#host;
    const { holders } = want;
    const candidates = this.#candidates(want);
    if (!candidates.length) {
      const unlinked = holders.urgency === 'blocking' && holders.peers.length > 0;
      if (unlinked || !holders.search()) this.#finish(want, unlinked ? 'no-link' : want.failure);
      else holders.searching?.then(() => this.pump());
      return;
    }
    const open = candidates.filter((peer) => links.rttMs(peer) !== undefined).slice(0, settings.maxHolders);
    const loads = open.map((peer) => {
      const flying = this.#flying(peer);
      return { peer, gets: flying.length, bytes: flying.reduce((sum, other) => sum + lengthOf(other), 0) };
    });
    const [best] = loads.filter(({ gets }) => gets < MAX_GETS_PER_HOLDER).sort((a, b) => a.bytes - b.bytes);
    if (best && best.bytes < settings.windowBytes) {
      this.#ask(want, best.peer, !best.gets);
      return;
    }
    const worth = Math.min(settings.maxHolders, 1 + Math.ceil(holders.record.size / BYTES_PER_DIAL));
    const closed = candidates.filter((peer) => !open.includes(peer));
    for (const peer of closed.slice(0, Math.max(0, worth - open.length))) links.dial(peer);
    if (candidates.length < worth && !holders.searching) holders.search()?.then(() => this.pump());
  }

  async #ask(want: Want, peer: PeerId, wasIdle: boolean): Promise<void> {
    const { holders, index } = want;
    const flight = { peer, request: this.#nextRequest++, sentAtMs: Date.now(), parts: [], bytes: 0 };
    want.flight = flight;
    if (wasIdle) this.patience.onFirstAsk(peer);
    const proof = await proofOf(holders.record.path, this.#host.id(), peer);
    const version = versionTag(holders.record.hashes[index] as string);
    if (want.flight !== flight) return;
    this.#host.send(peer, { type: 'get', request: flight.request, object: holders.object, index, version, proof });
  }

  async #check(want: Want, flight: NonNullable<Want['flight']>, packed: boolean): Promise<void> {
    flight.checking = true;
    const received = concat(flight.parts);
    const bytes = packed
      ? await orNothing(transform(received, new DecompressionStream('deflate'), lengthOf(want)))
      : received;
    if (bytes && (await hashChunk(bytes)) === want.holders.record.hashes[want.index]) {
      want.holders.used.add(flight.peer);
      this.recentHolders.set(flight.peer, true);
      this.#finish(want, bytes);
      return;
    }
    want.failure = 'bad-chunk';
    this.#recall(want, true);
    this.#onBadChunk(flight.peer);
  }

  #onBadChunk(peer: PeerId): void {
    for (const want of this.#wants.values()) if (want.holders.peers.includes(peer)) want.failure = 'bad-chunk';
    this.avoid(peer, 'bad-chunk');
    this.#host.links.refuse(peer);
  }

  #recall(want: Want, tried: boolean): void {
    const { flight } = want;
    want.flight = undefined;
    if (!flight) return;
    if (tried) want.tried.add(flight.peer);
    if (!flight.checking) this.#host.send(flight.peer, { type: 'cancel', request: flight.request });
  }

  #finish(want: Want, result: Bytes | Failure): void {
    if (this.#wants.get(keyOf(want)) !== want) return;
    this.#wants.delete(keyOf(want));
    this.#recall(want, false);
    want.resolve(result);
    this.pump();
  }

  #tick(): void {
    const { links } = this.#host;
    const { patience } = this;
    const wants = [...this.#wants.values()];
    this.#timer = undefined;
    this.pump();
    // We were held up ourselves, and what peers sent meanwhile is still waiting to be read.
    if (Date.now() - this.#tickedAtMs > 3 * TICK_MS) return;
    if (!wants.some(({ flight }) => flight)) patience.restartWindow();
    const isTooSlow = patience.closeWindow();
    const isIdle = (peer: PeerId): boolean => links.rttMs(peer) !== undefined && !this.#flying(peer).length;
    for (const want of wants) {
      const { flight, holders } = want;
      const candidates = this.#candidates(want);
      const stallMs = patience.stallMs(holders, flight && links.rttMs(flight.peer));
      if (flight?.checking) continue;
      if (isTooSlow?.(holders) || patience.hasWaitedEnough(want.sinceMs, candidates, holders))
        this.#finish(want, 'too-slow');
      else if (flight && patience.quietMs(flight.peer) > stallMs) this.avoid(flight.peer, 'too-slow');
      else if (flight && Date.now() - flight.sentAtMs > stallMs && candidates.some(isIdle)) this.#recall(want, false);
    }
  }
}

const lengthOf = ({ holders, index }: Want): number => chunkLength(holders.record.size, index);
const keyOf = ({ holders: { record }, index }: Pick<Want, 'holders' | 'index'>): string =>
  `${index} ${record.version} ${record.path}`;
