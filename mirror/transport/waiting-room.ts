import { CappedMap } from '../../core/capped-map';
import type { PeerId } from '../../core/ids';
import { type TransferMessage, transferCodec, versionTag } from '../../core/protocol/transfer-frames';
import { allowance } from '../../peer/allowance';
import type { Peer } from '../../peer/peer';
import type { Bytes } from '../../peer/ports';
import type { Timer } from '../../peer/waiting';
import type { FillQueue } from '../fill/fill-queue';
import type { Pooling } from '../pooling';
import { MAX_CONTROL_BYTES, type Uplink } from './uplink';

const MAX_PEERS = 1_024;
const MAX_FRAMES_PER_SECOND = 4_000;
const TICK_MS = 15;
/** The server names a file to us as it gives the visitor the record, so the name may be a little behind. */
const UNNAMED_MS = 150;
const MAX_WAIT_MS = 10_000;
const MAX_WAITING_PER_PEER = 64;
/** A visitor who seeks further ahead of a download than this is quicker with the origin. */
const FOLLOW_CHUNKS = 48;
/** A visitor counts as being served for this long after its last request. */
const ACTIVE_MS = 500;
/** With less each, they would all give up, and the mirror would serve none. */
const MIN_BPS_PER_VISITOR = 2_500_000;
const MIN_VISITORS = 2;

type Get = Extract<TransferMessage, { type: 'get' }>;

interface Waiter {
  get: Get;
  sinceMs: number;
  isRequested: boolean;
  /** Hands the request to the uploader. */
  pass(): void;
}

/**
 * Frames come here before the peer sees them. Those of the pool go to it. Requests for chunks that the mirror is
 * still getting wait here, so that they delay no request for one that it has.
 */
export class WaitingRoom {
  readonly #waiters = new Map<PeerId, Map<number, Waiter>>();
  readonly #activeAtMs = new Map<PeerId, number>();
  /** The peer's own limit does not see what stops here. */
  readonly #mayReceive = new CappedMap<PeerId, () => boolean>(MAX_PEERS);
  readonly #peer: Peer;
  readonly #fills: FillQueue;
  readonly #pooling: Pooling;
  readonly #uplink: Uplink;
  #timer: Timer | undefined;

  constructor(peer: Peer, fills: FillQueue, pooling: Pooling, uplink: Uplink) {
    this.#uplink = uplink;
    this.#peer = peer;
    this.#fills = fills;
    this.#pooling = pooling;
  }

  /** `pass` hands the frame to the peer. */
  onFrame(from: PeerId, frame: Bytes, pass: () => void): void {
    const mayReceive = this.#mayReceive.get(from) ?? allowance(MAX_FRAMES_PER_SECOND, MAX_FRAMES_PER_SECOND);
    this.#mayReceive.set(from, mayReceive);
    const message = frame.length <= MAX_CONTROL_BYTES ? transferCodec.decode(frame) : undefined;
    if (message?.type === 'cancel') this.#waiters.get(from)?.delete(message.request);
    if (!mayReceive()) this.#peer.links.refuse(from);
    else if (message?.type === 'get') this.#onGet(from, message, pass);
    else if (!this.#pooling.onFrame(from, frame)) pass();
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #onGet(from: PeerId, get: Get, pass: () => void): void {
    const { request } = get;
    const waiters = this.#waiters.get(from) ?? new Map<number, Waiter>();
    if (waiters.size >= MAX_WAITING_PER_PEER || !this.#admits(from)) {
      this.#send(from, { type: 'deny', request, busy: true });
      return;
    }
    const waiter = { get, pass, sinceMs: Date.now(), isRequested: false };
    if (this.#attend(from, waiter)) return;
    this.#waiters.set(from, waiters.set(request, waiter));
    this.#timer ??= setInterval(() => this.#tick(), TICK_MS);
  }

  #send(to: PeerId, message: TransferMessage): void {
    const { links } = this.#peer;
    if (links.rttMs(to) !== undefined) links.send(to, transferCodec.encode(message));
  }

  #admits(peer: PeerId): boolean {
    if (this.#pooling.mirrors.has(peer)) return true;
    const nowMs = Date.now();
    for (const [other, atMs] of this.#activeAtMs) if (nowMs - atMs > ACTIVE_MS) this.#activeAtMs.delete(other);
    const places = Math.max(MIN_VISITORS, Math.floor(this.#uplink.bps / MIN_BPS_PER_VISITOR));
    if (!this.#activeAtMs.has(peer) && this.#activeAtMs.size >= places) return false;
    this.#activeAtMs.set(peer, nowMs);
    return true;
  }

  #tick(): void {
    for (const [from, waiters] of this.#waiters) {
      for (const [request, waiter] of waiters) if (this.#attend(from, waiter)) waiters.delete(request);
      if (!waiters.size || this.#peer.links.rttMs(from) === undefined) this.#waiters.delete(from);
    }
    if (!this.#waiters.size) this.stop();
  }

  /** Says whether the request has been dealt with. */
  #attend(from: PeerId, waiter: Waiter): boolean {
    const fills = this.#fills;
    const isMirror = this.#pooling.mirrors.has(from);
    const { request, object, index, version } = waiter.get;
    const nowMs = Date.now();
    const file = this.#peer.store.offered.get(object);
    const hash = file?.hashes[index];
    if (file && hash && versionTag(hash) === version) {
      if (!index && !isMirror) fills.onUsed(file);
      waiter.pass();
      return true;
    }
    // Another mirror goes to the origin by itself.
    if (!waiter.isRequested) waiter.isRequested = isMirror || fills.onAsked(object);
    const waitedMs = nowMs - waiter.sinceMs;
    const isNear = index - (file?.hashes.length ?? 0) <= FOLLOW_CHUNKS;
    const isComing = waiter.isRequested ? fills.has(object) && isNear : waitedMs < UNNAMED_MS;
    if (!isComing || waitedMs > MAX_WAIT_MS) {
      if (file && hash) fills.onDoubted(file);
      this.#send(from, { type: 'deny', request, busy: false });
      return true;
    }
    return false;
  }
}
