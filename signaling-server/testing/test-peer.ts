import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { type ClientOptions, WebSocket } from 'ws';
import type { FileRecord, Refusal } from '../../core/protocol/record';
import type { FileAsk, PageAnswer, PageAsk, ServerMessage } from '../../core/protocol/signaling';
import type { Variant } from '../../core/protocol/variants';

export interface PeerOptions extends ClientOptions {
  /** The worker's scope. Without one, the peer is a stock PeerJS client. */
  site?: string;
  id?: string;
  query?: Record<string, string>;
  host?: string;
  protocols?: string[];
}

type Answer = FileRecord | Refusal;

/** A real socket to the server. Waits have the test's own deadline. */
export class TestPeer {
  readonly id: string;
  readonly socket: WebSocket;
  /** Messages that no wait has taken yet. */
  readonly inbox: ServerMessage[] = [];
  readonly closed: Promise<{ code: number; reason: string }>;
  readonly #answers: Answer[] = [];
  readonly #waiters = new Set<() => void>();
  failure: Error | undefined;
  browser: Variant | undefined;

  constructor(port: number, { site, id, query, host = '127.0.0.1', protocols, ...options }: PeerOptions = {}) {
    this.id = id ?? randomBytes(8).toString('hex');
    const fields = { key: 'peerjs', id: this.id, token: 'secret', ...(site && { flower: '1', site }), ...query };
    this.socket = new WebSocket(`ws://${host}:${port}/peerjs?${new URLSearchParams(fields)}`, protocols, options);
    this.socket.on('error', (error) => {
      this.failure = error;
    });
    this.socket.on('message', (data) => {
      const message: ServerMessage = JSON.parse(String(data));
      if (message.type === 'RECORDS') this.#answers.push(...message.payload.refusals, ...message.payload.records);
      else this.inbox.push(message);
      for (const wake of this.#waiters) wake();
    });
    this.closed = new Promise((resolve) => {
      this.socket.on('close', (code, reason) => resolve({ code, reason: String(reason) }));
    });
    onTestFinished(() => this.socket.terminate());
  }

  static async join(port: number, options?: PeerOptions): Promise<TestPeer> {
    const peer = new TestPeer(port, options);
    await once(peer.socket, 'open');
    await peer.next('OPEN');
    return peer;
  }

  send(message: object): void {
    this.socket.send(JSON.stringify(message));
  }

  next<Type extends ServerMessage['type']>(type: Type): Promise<ServerMessage & { type: Type }> {
    return this.#take(this.inbox, (message) => message.type === type) as Promise<ServerMessage & { type: Type }>;
  }

  /** Resolves once the server has handled all that this peer sent, and the peer has all that was sent before. */
  async roundTrip(): Promise<void> {
    this.send({ type: 'OFFER', dst: 'nobody', payload: { connectionId: 'c', sdp: { type: 'offer', sdp: '' } } });
    await this.next('EXPIRE');
  }

  nextAnswer(path: string): Promise<Answer> {
    return this.#take(this.#answers, (answer) => answer.path === path);
  }

  /** Waits past `pending`. */
  async ask(path: string, details?: Partial<FileAsk>): Promise<Answer> {
    this.send({ type: 'ASK', payload: { files: [{ path, ...details }], browser: this.browser } });
    const answer = await this.nextAnswer(path);
    return 'because' in answer && answer.because === 'pending' ? this.nextAnswer(path) : answer;
  }

  async askPage(path: string, speculative = false, details?: Partial<PageAsk>): Promise<PageAnswer> {
    this.send({
      type: 'ASK-PAGE',
      payload: { path, speculative, shown: !speculative, browser: this.browser, ...details },
    });
    return (await this.next('PAGE')).payload;
  }

  #take<Item>(items: Item[], matches: (item: Item) => boolean): Promise<Item> {
    return new Promise((resolve) => {
      const look = (): void => {
        const index = items.findIndex(matches);
        if (index < 0) return;
        this.#waiters.delete(look);
        resolve(items.splice(index, 1)[0] as Item);
      };
      this.#waiters.add(look);
      look();
    });
  }
}
