import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { SITE } from './small-site';

const POLL_MS = 10;
const MAX_POLLS = 1_500;
/** These differ from run to run. Each is kept as its type. */
const PASSING = /^(stunPort|validForMs|freshForMs|retryAfterMs)$/;

/** A socket of the signaling protocol, version 1. It shares no code with the product, which may change. */
export class Caller {
  readonly #socket: WebSocket;
  readonly #inbox: string[] = [];

  constructor(port: number, id: string, query: Record<string, string> = {}, headers: Record<string, string> = {}) {
    const fields = { key: 'peerjs', id, token: 'secret', flower: '1', site: SITE, lookup: 'flower', ...query };
    this.#socket = new WebSocket(`ws://127.0.0.1:${port}/peerjs?${new URLSearchParams(fields)}`, { headers });
    this.#socket.on('message', (text) => this.#inbox.push(String(text)));
    this.#socket.on('close', (code, reason) => this.#onClose(code, String(reason)));
    this.#socket.on('error', (error) => this.#onClose(0, error.message));
  }

  send(message: object): void {
    this.#socket.send(JSON.stringify(message));
  }

  /** Takes the next message of a type, which must have `text` in it. */
  async next(type: string, text = '') {
    for (let polls = 0; polls < MAX_POLLS; polls++) {
      const index = this.#inbox.findIndex((each) => JSON.parse(each).type === type && each.includes(text));
      if (index >= 0) {
        const [message] = this.#inbox.splice(index, 1);
        return JSON.parse(message, (name, value) => (PASSING.test(name) ? typeof value : value));
      }
      await sleep(POLL_MS);
    }
    throw new Error(`No ${type} came with "${text}". These did: ${this.#inbox.join('\n')}`);
  }

  #onClose(code: number, reason: string): void {
    this.#inbox.push(JSON.stringify({ type: 'close', code, reason }));
  }
}
