import { CappedMap } from '../../core/capped-map';
import type { PeerId } from '../../core/ids';
import type { Settings } from '../../core/protocol/settings';
import { PART_BYTES, type TransferMessage, versionTag } from '../../core/protocol/transfer-frames';
import { transform } from '../chunks';
import { proofOf } from '../hashing';
import type { Bytes, StoredFile } from '../ports';
import type { Store } from '../store/store';
import { delay, orNothing } from '../waiting';

const MAX_QUEUED_GETS = 64;
const BURST_MS = 100;
const ECHO_PERIOD_MS = 250;
const MIN_SHARE = 0.02;
const WAIT_POLL_MS = 40;
const MAX_WAIT_MS = 10_000;
/** How far ahead of the origin a follower may ask. */
const FOLLOW_CHUNKS = 48;
const DAY_MS = 86_400_000;
const TEXT_TYPE = /^text\/|javascript|json|xml|wasm|font\/[ot]tf/;

type Get = Extract<TransferMessage, { type: 'get' }>;

export interface UploadHost {
  readonly settings: Settings;
  readonly store: Store;
  /** What has been uploaded on one day, counted from the epoch. It outlives the process. */
  readonly quota: { day: number; bytes: number };
  id(): PeerId;
  serves(): boolean;
  send(to: PeerId, message: TransferMessage): void;
}

/** Serves chunks to other peers, in the order asked, within the visitor's caps. */
export class Uploader {
  bytes = 0;
  readonly #queues = new Map<PeerId, Get[]>();
  /** When everything sent so far will have left at the capped rate. */
  #drainedAtMs = 0;
  /** The share of the cap that the link has room for. */
  #share = 1;
  #echoedAtMs = 0;
  readonly #echoes = new CappedMap<number, true>(16);
  readonly #host: UploadHost;

  constructor(host: UploadHost) {
    this.#host = host;
  }

  /** Says whether the peer is within bounds. */
  onGet(peer: PeerId, get: Get): boolean {
    const queue = this.#queues.get(peer);
    if (queue) return queue.push(get) <= MAX_QUEUED_GETS;
    this.#drain(peer, [get]);
    return true;
  }

  onCancel(peer: PeerId, request: number): void {
    const queue = this.#queues.get(peer) ?? [];
    const index = queue.findIndex((get) => get.request === request);
    if (index >= 0) queue.splice(index, 1);
  }

  /** `request` is the time at which we sent the echo. */
  onEcho(request: number, rttMs = 0): void {
    if (!this.#echoes.delete(request)) return;
    const delayed = Date.now() - request - rttMs > this.#host.settings.maxUploadDelayMs;
    this.#share = Math.min(1, Math.max(MIN_SHARE, this.#share * (delayed ? 0.8 : 1.15)));
  }

  onUnlinked(peer: PeerId): void {
    this.#queues.get(peer)?.splice(0);
    this.#queues.delete(peer);
  }

  async #drain(peer: PeerId, queue: Get[]): Promise<void> {
    this.#queues.set(peer, queue);
    for (let get = queue[0]; get; get = queue[0]) {
      await orNothing(this.#serve(peer, get, queue));
      if (queue[0] === get) queue.shift();
    }
    if (this.#queues.get(peer) === queue) this.#queues.delete(peer);
  }

  async #serve(peer: PeerId, get: Get, queue: Get[]): Promise<void> {
    const host = this.#host;
    const { request, index } = get;
    const wanted = (): boolean => queue[0] === get;
    const reply = (message: TransferMessage): void => {
      if (wanted()) host.send(peer, message);
    };
    const busy = !this.#mayUpload();
    const file = busy ? undefined : await this.#fileFor(peer, get);
    for (let waitedMs = 0; file && wanted() && waitedMs < MAX_WAIT_MS; waitedMs += WAIT_POLL_MS) {
      const ahead = index - (host.store.arriving.get(file) ?? Number.POSITIVE_INFINITY);
      if (file.hashes[index] || ahead < 0 || ahead > FOLLOW_CHUNKS) break;
      if (waitedMs % (3 * WAIT_POLL_MS) === 0) reply({ type: 'wait', request });
      await delay(WAIT_POLL_MS);
    }
    // The record may have been withdrawn meanwhile, if the origin sent this visitor something personal.
    const chunk = file?.record && (await host.store.read(file, index));
    if (!chunk) {
      reply({ type: 'deny', request, busy });
      return;
    }
    const packed = await pack(file, chunk);
    const body = packed ?? chunk;
    await this.#pace(body.length);
    for (let at = 0; at < body.length; at += PART_BYTES) {
      const last = at + PART_BYTES >= body.length;
      reply({ type: 'part', request, last, packed: !!packed, bytes: body.subarray(at, at + PART_BYTES) });
    }
    if (Date.now() - this.#echoedAtMs < ECHO_PERIOD_MS) return;
    this.#echoedAtMs = Date.now();
    this.#echoes.set(this.#echoedAtMs, true);
    host.send(peer, { type: 'echo', request: this.#echoedAtMs, reply: false });
  }

  async #fileFor(peer: PeerId, { object, index, version, proof }: Get): Promise<StoredFile | undefined> {
    const file = this.#host.store.offered.get(object);
    const hash = file?.record?.hashes[index];
    if (!file || !hash || versionTag(hash) !== version) return undefined;
    const expected = await proofOf(file.path, peer, this.#host.id());
    return expected.reduce((differs, byte, at) => differs | (byte ^ (proof[at] ?? 256)), 0) ? undefined : file;
  }

  #mayUpload(): boolean {
    const { quota, settings } = this.#host;
    const day = Math.floor(Date.now() / DAY_MS);
    if (quota.day !== day) Object.assign(quota, { day, bytes: 0 });
    return this.#host.serves() && quota.bytes < settings.maxUploadBytesPerDay;
  }

  async #pace(bytes: number): Promise<void> {
    const nowMs = Date.now();
    const waitMs = this.#drainedAtMs - nowMs - BURST_MS;
    this.#drainedAtMs =
      Math.max(this.#drainedAtMs, nowMs) + (bytes * 8_000) / this.#host.settings.maxUploadBps / this.#share;
    this.bytes += bytes;
    this.#host.quota.bytes += bytes;
    if (waitMs > 0) await delay(waitMs);
  }
}

/** Text travels compressed, as it would from the origin. */
async function pack(file: StoredFile, chunk: Bytes): Promise<Bytes | undefined> {
  const isText = file.record?.headers.some(([name, value]) => name === 'content-type' && TEXT_TYPE.test(value));
  return isText ? transform(chunk, new CompressionStream('deflate'), chunk.length) : undefined;
}
