import { PART_BYTES, transferCodec } from '../../core/protocol/transfer-frames';
import type { Bytes, Transport, TransportCommand, TransportEvent } from '../../peer/ports';
import type { Timer } from '../../peer/waiting';

/** No frame but a part is longer, and parts that come in need not be decoded twice. */
export const MAX_CONTROL_BYTES = 64;
/** What all links together may queue in the volunteer's router, as time at the full rate. */
const QUEUE_MS = 80;
const MIN_WINDOW_BYTES = 2 * PART_BYTES;
/** A peer that asks for more than it reads would otherwise fill our memory. */
const MAX_WAITING_PARTS = 128;
/** A link that has confirmed nothing for this long has no claim on the others' room. */
const ACTIVE_MS = 1_000;
/**
 * A late echo, a slow disk or a file still on its way must not make a visitor think that we have stalled. So after
 * this long one more part goes anyway, or else word that it must wait.
 */
const TRICKLE_MS = 100;
const MAX_TRICKLED_PARTS = 6;
const MAX_ASKED = 128;
const MAX_DELAY_MS = 150;
const ADAPT_PERIOD_MS = 250;
const MIN_SHARE = 0.125;

interface Flow {
  rttMs: number;
  waiting: { request: number; frame: Bytes }[];
  /** Requests whose answers we have yet to be given. */
  asked: Set<number>;
  sentBytes: number;
  confirmedBytes: number;
  /** Echoes on their way, the oldest first, each named by the bytes sent before it. */
  marks: { bytes: number; atMs: number }[];
  activeAtMs: number;
  /** Of its latest echo, beyond the round trip. */
  delayMs: number;
  trickle?: Timer;
}

/**
 * Shares one uplink among many links. Each visitor asks for a window of its own, and five of those would overflow a
 * home router, whose losses stall them all. So parts leave only as echoes show that earlier ones have arrived.
 */
export class Uplink {
  readonly #flows = new Map<string, Flow>();
  readonly #transport: Transport;
  readonly #maxBps: number;
  /** Of the cap, as far as the line has room. */
  #share = 1;
  #adaptedAtMs = 0;

  constructor(transport: Transport, maxBps: number) {
    this.#transport = transport;
    this.#maxBps = maxBps;
  }

  get bps(): number {
    return this.#maxBps * this.#share;
  }

  readonly obey = (command: TransportCommand): void => {
    const { link } = command;
    const flow = this.#flows.get(link);
    const message = flow && command.type === 'frame' ? transferCodec.decode(command.frame) : undefined;
    if (message?.type === 'deny' || (message?.type === 'part' && message.last)) flow?.asked.delete(message.request);
    // The uploader's own echoes would let one slow visitor hold back all the others.
    if (message?.type === 'echo' && !message.reply) return;
    if (!flow || command.type !== 'frame' || message?.type !== 'part') this.#transport(command);
    else if (flow.waiting.push({ request: message.request, frame: command.frame }) <= MAX_WAITING_PARTS)
      this.#pump(link, flow);
    else this.#transport({ type: 'close', link });
  };

  /** Sees every event of the transport. */
  onEvent(event: TransportEvent): void {
    const { link } = event;
    const flow = this.#flows.get(link);
    if (event.type === 'open') {
      const { rttMs } = event;
      this.#flows.set(link, {
        rttMs,
        waiting: [],
        asked: new Set(),
        sentBytes: 0,
        confirmedBytes: 0,
        marks: [],
        activeAtMs: -ACTIVE_MS,
        delayMs: 0,
      });
    } else if (event.type === 'close') {
      clearTimeout(flow?.trickle);
      this.#flows.delete(link);
    } else if (flow && event.type === 'frame' && event.frame.length <= MAX_CONTROL_BYTES) {
      const message = transferCodec.decode(event.frame);
      if (message?.type === 'get' && flow.asked.size < MAX_ASKED) {
        flow.asked.add(message.request);
        if (!flow.trickle) this.#trickleSoon(link, flow);
      } else if (message?.type === 'cancel') {
        flow.asked.delete(message.request);
        flow.waiting = flow.waiting.filter(({ request }) => request !== message.request);
      } else if (message?.type === 'echo' && message.reply) this.#onEcho(link, flow, message.request);
    }
  }

  #onEcho(link: string, flow: Flow, bytes: number): void {
    const [mark] = flow.marks;
    if (mark?.bytes !== bytes) return;
    const nowMs = performance.now();
    flow.marks.shift();
    flow.confirmedBytes = bytes;
    flow.activeAtMs = nowMs;
    flow.delayMs = nowMs - mark.atMs - flow.rttMs;
    if (nowMs - this.#adaptedAtMs >= ADAPT_PERIOD_MS) {
      // Only a delay that every link has is our own line's.
      const isDelayed = this.#active(nowMs).every(({ delayMs }) => delayMs > MAX_DELAY_MS);
      this.#share = Math.min(1, Math.max(MIN_SHARE, this.#share * (isDelayed ? 0.85 : 1.15)));
      this.#adaptedAtMs = nowMs;
    }
    this.#pump(link, flow);
  }

  #active(nowMs: number): Flow[] {
    return [...this.#flows.values()].filter(({ activeAtMs }) => nowMs - activeAtMs < ACTIVE_MS);
  }

  #pump(link: string, flow: Flow, isTrickle = false): void {
    const nowMs = performance.now();
    if (!flow.waiting.length) return;
    if (!flow.marks.length) flow.activeAtMs = nowMs;
    const bps = this.bps / Math.max(1, this.#active(nowMs).length);
    const windowBytes = Math.max(MIN_WINDOW_BYTES, (bps * (flow.rttMs + QUEUE_MS)) / 8_000);
    const unconfirmedBytes = flow.sentBytes - flow.confirmedBytes;
    const mayTrickle = isTrickle && unconfirmedBytes < windowBytes + MAX_TRICKLED_PARTS * PART_BYTES;
    const limitBytes = Math.max(windowBytes, mayTrickle ? unconfirmedBytes + 1 : 0);
    while (flow.sentBytes - flow.confirmedBytes < limitBytes) {
      const { frame } = flow.waiting.shift() ?? {};
      if (!frame) return;
      this.#trickleSoon(link, flow);
      this.#transport({ type: 'frame', link, frame });
      flow.sentBytes += frame.length;
      const unmarkedBytes = flow.sentBytes - (flow.marks.at(-1)?.bytes ?? flow.confirmedBytes);
      if (unmarkedBytes >= windowBytes / 4) this.#mark(link, flow, nowMs);
    }
    // The window may have shrunk since the last part left.
    if (!flow.marks.length) this.#mark(link, flow, nowMs);
  }

  #trickleSoon(link: string, flow: Flow): void {
    clearTimeout(flow.trickle);
    flow.trickle = setTimeout(() => {
      const [request] = flow.asked;
      flow.trickle = undefined;
      if (flow.waiting.length) this.#pump(link, flow, true);
      else if (request !== undefined) {
        this.#transport({ type: 'frame', link, frame: transferCodec.encode({ type: 'wait', request }) });
        this.#trickleSoon(link, flow);
      }
    }, TRICKLE_MS);
  }

  #mark(link: string, flow: Flow, atMs: number): void {
    flow.marks.push({ bytes: flow.sentBytes, atMs });
    const frame = transferCodec.encode({ type: 'echo', request: flow.sentBytes, reply: false });
    this.#transport({ type: 'frame', link, frame });
  }
}
