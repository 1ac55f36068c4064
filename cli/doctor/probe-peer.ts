import { randomBytes } from 'node:crypto';
import { WebSocket } from 'ws';
import type { FileRecord, RefusalReason } from '../../core/protocol/record';
import { DEFAULT_SETTINGS, unpackSettings } from '../../core/protocol/settings';
import {
  CLOSE_REJECTED,
  type ClientMessage,
  type FileAsk,
  MAX_ASKS_PER_MESSAGE,
  type ServerMessage,
  SIGNALING_VERSION,
} from '../../core/protocol/signaling';
import { socketUrl } from './checks/csp';
import { BROWSER_HEADERS, explainFailure } from './visitor-client';

export type Word = FileRecord | RefusalReason;

/** Joins the server as a visitor's worker does. It never joins the ring, so no visitor hears of it. */
export class ProbePeer {
  /** `welcome`, a rejection, or what went wrong. */
  readonly outcome: Promise<string>;
  /** The owner's, once the server has welcomed us. */
  settings = DEFAULT_SETTINGS;
  readonly #socket: WebSocket;
  readonly #timeoutMs: number;
  #onMessage: (message: ServerMessage) => void = () => undefined;

  constructor(server: URL, scope: URL, timeoutMs: number) {
    const [id, token] = [randomBytes(8).toString('hex'), randomBytes(8).toString('hex')];
    const query = new URLSearchParams({
      key: 'peerjs',
      id,
      token,
      flower: `${SIGNALING_VERSION}`,
      site: scope.href,
      doctor: '1',
    });
    const socket = new WebSocket(`${socketUrl(server)}?${query}`, { origin: scope.origin });
    this.#socket = socket;
    this.#timeoutMs = timeoutMs;
    this.outcome = new Promise((resolve) => {
      setTimeout(resolve, timeoutMs, 'it gave no answer in time').unref();
      socket.on('error', (error) => resolve(explainFailure(error).cause));
      socket.on('close', (code, reason) => resolve(code === CLOSE_REJECTED ? `${reason}` : `it closed with ${code}`));
      socket.on('message', (data) => {
        try {
          const message = JSON.parse(`${data}`) as ServerMessage;
          if (message.type === 'WELCOME') {
            this.settings = unpackSettings(message.payload.settings);
            resolve('welcome');
          }
          this.#onMessage(message);
        } catch {
          resolve('another program answers there');
        }
      });
    });
  }

  /** The notary's word on each of a page's files. One that it is still fetching at the deadline has none. */
  async ask(page: string, files: FileAsk[]): Promise<Map<string, Word>> {
    const words = new Map<string, Word>();
    await this.#exchange(
      [{ type: 'ASK-PAGE', payload: { path: page, speculative: false, shown: true } }],
      ({ type }) => type === 'PAGE',
    );
    const asks: ClientMessage[] = [];
    for (let start = 0; start < files.length; start += MAX_ASKS_PER_MESSAGE) {
      asks.push({
        type: 'ASK',
        payload: { files: files.slice(start, start + MAX_ASKS_PER_MESSAGE), browser: BROWSER_HEADERS },
      });
    }
    await this.#exchange(asks, (message) => {
      if (message.type !== 'RECORDS') return false;
      for (const record of message.payload.records) words.set(record.path, record);
      for (const { path, because } of message.payload.refusals) if (because !== 'pending') words.set(path, because);
      return files.every(({ path }) => words.has(path));
    });
    return words;
  }

  close(): void {
    this.#socket.terminate();
  }

  #exchange(messages: ClientMessage[], isLast: (answer: ServerMessage) => boolean): Promise<void> {
    return new Promise((resolve) => {
      // Longer than the notary's own patience with a silent origin, so that its verdict comes first.
      const deadline = setTimeout(resolve, messages.length ? 2 * this.#timeoutMs : 0);
      this.#onMessage = (answer) => {
        if (!isLast(answer)) return;
        clearTimeout(deadline);
        resolve();
      };
      for (const message of messages) this.#socket.send(JSON.stringify(message));
    });
  }
}
