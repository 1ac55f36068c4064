import { createHash, createHmac, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, type Page } from '@playwright/test';
import { WebSocket } from 'ws';
import { type FlowerMessage, flowerCodec } from '../../core/lookup/flower/messages';
import { baseKey, peerKey } from '../../core/lookup/ring/keys';
import { WIRE_VERSION } from '../../core/protocol/codec';
import { CHUNK_BYTES } from '../../core/protocol/record';
import { SIGNALING_VERSION } from '../../core/protocol/signaling';
import { PART_BYTES, type TransferMessage, transferCodec, versionTag } from '../../core/protocol/transfer-frames';
import { addLibrary } from '../fixtures/libraries';
import { objectOf } from '../harness/announcements';
import type { World } from '../harness/world';

export type Message = FlowerMessage | TransferMessage;
export type Get = Extract<Message, { type: 'get' }>;

export const chunkOf = (body: Buffer, index: number) => body.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES);
export const proofOf = (path: string, asker: string, holder: string) =>
  createHmac('sha256', path)
    .update(asker + holder)
    .digest()
    .subarray(0, 16);

const isTransfer = ({ type }: Message) => ['get', 'part', 'deny', 'wait', 'cancel', 'echo'].includes(type);
export const encode = (message: Message) => (isTransfer(message) ? transferCodec : flowerCodec).encode(message);

/** One `simple-peer` connection. */
export class Link {
  state: 'dialling' | 'open' | 'closed' = 'dialling';
  readonly received: Message[] = [];
  receivedBytes = 0;

  constructor(
    readonly id: string,
    readonly peer: string,
    readonly stranger: Stranger,
  ) {}

  send(message: Message | Uint8Array, options: { times?: number; asText?: boolean } = {}) {
    const frame = message instanceof Uint8Array ? message : encode(message);
    return this.stranger.host.call('send', this.id, Buffer.from(frame).toString('base64'), options);
  }

  /** Answers a `get` with these bytes, in well-formed parts. */
  async sendChunk({ request }: Get, bytes: Buffer, packed = false) {
    for (let at = 0; at < bytes.length; at += PART_BYTES) {
      const last = at + PART_BYTES >= bytes.length;
      await this.send({ type: 'part', request, last, packed, bytes: bytes.subarray(at, at + PART_BYTES) });
    }
  }

  /** A valid request for a chunk of this file. */
  get(path: string, body: Buffer, index: number, request = index): Get {
    const version = versionTag(createHash('sha256').update(chunkOf(body, index)).digest('base64'));
    const proof = proofOf(path, this.stranger.id, this.peer);
    return { type: 'get', request, object: objectOf(path), index, version, proof };
  }

  /** The chunk, or the peer's refusal. */
  async fetch(get: Get): Promise<Buffer | 'denied' | 'busy'> {
    const from = this.received.length;
    const replies = () =>
      this.received.slice(from).filter(({ type, request }) => type !== 'echo' && request === get.request);
    await this.send(get);
    await soon(() => replies().some(({ type, last }) => type === 'deny' || last));
    const denial = replies().find(({ type }) => type === 'deny');
    if (denial) return denial.busy ? 'busy' : 'denied';
    return Buffer.concat(replies().flatMap(({ bytes }) => bytes ?? []));
  }

  close() {
    return this.stranger.host.call('close', this.id);
  }
}

/** A peer that runs none of the product's logic, and says whatever a test tells it to. */
export class Stranger {
  readonly links: Link[] = [];
  readonly fromServer = [];
  onMessage: (message: Message, link: Link) => unknown = () => undefined;
  /** Says whether to pass one of its own signals on to the server. */
  onSignal: (signal: { type: string; dst: string; payload: object }, link: Link) => boolean = () => true;
  private readonly socket: WebSocket;

  constructor(
    readonly host: Strangers,
    serverUrl: string,
    site: string,
    readonly id: string,
  ) {
    const query = new URLSearchParams({ key: 'peerjs', id: this.id, token: 't', flower: `${SIGNALING_VERSION}`, site });
    this.socket = new WebSocket(`${serverUrl.replace('http', 'ws')}peerjs?${query}`);
    this.socket.on('message', (text) => this.onServerMessage(JSON.parse(String(text))));
  }

  get received(): Message[] {
    return this.links.flatMap((link) => link.received);
  }

  keyIn(locality: number): number {
    return peerKey(this.fromServer.find(({ type }) => type === 'WELCOME').payload.site, locality, this.id);
  }

  tellServer(message: object): void {
    this.socket.send(JSON.stringify(message));
  }

  /** Starts to dial. `version` is that of the wire protocol which the offer names. */
  offer(peer: string, version = WIRE_VERSION): Link {
    return this.connect(`flower${version}-${randomBytes(4).toString('hex')}`, peer, true);
  }

  async dial(peer: string): Promise<Link> {
    const link = this.offer(peer);
    await soon(() => link.state === 'open');
    return link;
  }

  /** Joins a directory peer's overlay, and says that it holds these files. */
  async claim(directory: { peer: string; locality: number }, paths: string[]): Promise<Link> {
    const link = await this.dial(directory.peer);
    await link.send({ type: 'join', key: this.keyIn(directory.locality), serves: true, uptimeMs: 0, checksum: 0 });
    await link.send({ type: 'push', whole: true, added: paths.map(objectOf), removed: [], checksum: 0 });
    await soon(() => link.received.filter(({ type }) => type === 'admit').length === 2);
    return link;
  }

  /** Tells the server that it is the locality's directory peer, and gives that key. */
  async direct(locality: number): Promise<number> {
    const key = baseKey(this.keyIn(locality));
    this.tellServer({ type: 'BOOTSTRAP', payload: { key, member: true, stuck: false } });
    await soon(() => this.fromServer.some(({ type }) => type === 'CONTACTS'));
    return key;
  }

  async leave(): Promise<void> {
    if (this.socket.readyState !== WebSocket.CLOSED) {
      this.socket.close();
      await once(this.socket, 'close');
    }
    await Promise.all(this.links.map((link) => link.close()));
  }

  onTransport(link: Link, event: string, value): void {
    if (event === 'open' || event === 'close') link.state = event === 'open' ? 'open' : 'closed';
    else if (event === 'signal') {
      const payload = { connectionId: link.id, ...(value.candidate ? { candidate: value.candidate } : { sdp: value }) };
      const signal = { type: value.type.toUpperCase(), dst: link.peer, payload };
      if (this.onSignal(signal, link)) this.tellServer(signal);
    } else {
      const frame = new Uint8Array(Buffer.from(value, 'base64'));
      const message = (transferCodec.decode(frame) ?? flowerCodec.decode(frame)) as Message;
      link.receivedBytes += frame.length;
      link.received.push(message);
      if (message.type === 'echo') link.send({ ...message, reply: true });
      else this.onMessage(message, link);
    }
  }

  private connect(id: string, peer: string, initiator: boolean): Link {
    const link = new Link(id, peer, this);
    this.links.push(link);
    this.host.links.set(id, link);
    this.host.call('connect', id, initiator);
    return link;
  }

  private onServerMessage(message): void {
    const { type, src, payload } = message;
    this.fromServer.push(message);
    if (type === 'OFFER') this.connect(payload.connectionId, src, false);
    if (payload?.connectionId) this.host.call('signal', payload.connectionId, payload.sdp ?? payload);
  }
}

/** The browser page that holds every stranger's links. The site must serve `BARE_PAGE`. */
export class Strangers {
  readonly links = new Map<string, Link>();
  private readonly all: Stranger[] = [];

  private constructor(
    private readonly page: Page,
    private readonly serverUrl: string,
  ) {}

  static async open(world: World): Promise<Strangers> {
    const visitor = await world.visitor();
    const host = new Strangers(visitor.page, world.server.url);
    await visitor.open('/bare.html');
    await visitor.page.exposeFunction('onTransport', (id, event, value) => {
      const link = host.links.get(id);
      link?.stranger.onTransport(link, event, value);
    });
    await addLibrary(visitor.page, 'simple-peer');
    await visitor.page.addScriptTag({ path: fileURLToPath(new URL('stranger-transport.js', import.meta.url)) });
    return host;
  }

  async join(id = randomBytes(8).toString('hex')): Promise<Stranger> {
    const stranger = new Stranger(this, this.serverUrl, new URL('/', this.page.url()).href, id);
    this.all.push(stranger);
    await soon(() => stranger.fromServer.some(({ type }) => type === 'WELCOME'));
    return stranger;
  }

  async dismiss(): Promise<void> {
    await Promise.all(this.all.splice(0).map((stranger) => stranger.leave()));
  }

  async call(method: string, ...args: unknown[]): Promise<void> {
    try {
      await this.page.evaluate(([method, args]) => window.transport[method](...args), [method, args]);
    } catch (error) {
      // A stranger may still be talking when its test ends.
      if (!/closed/.test(`${error}`)) throw error;
    }
  }
}

export const soon = (holds: () => unknown) =>
  expect.poll(async () => Boolean(await holds()), { intervals: [20], message: `${holds}` }).toBe(true);
