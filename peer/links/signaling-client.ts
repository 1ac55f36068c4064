import {
  CLOSE_REJECTED,
  type ClientMessage,
  HEARTBEAT_PERIOD_MS,
  type Rejection,
  type ServerMessage,
} from '../../core/protocol/signaling';
import type { Connect, Socket } from '../ports';
import type { Timer } from '../waiting';

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 15_000;
const REJECTED_RETRY_MS = 300_000;
const ANSWER_TIMEOUT_MS = 10_000;

export type ServerState = 'off' | 'starting' | 'up' | 'no-server' | Rejection;

/** The socket to the signaling server, which comes back by itself. */
export class SignalingClient {
  state: ServerState = 'off';
  #socket: Socket | undefined;
  #timer: Timer | undefined;
  #retryMs = FIRST_RETRY_MS;
  readonly #connect: Connect;
  readonly #url: () => string;
  readonly #onMessage: (message: ServerMessage) => void;
  readonly #onDown: () => void;

  constructor(connect: Connect, url: () => string, onMessage: (message: ServerMessage) => void, onDown: () => void) {
    this.#connect = connect;
    this.#url = url;
    this.#onMessage = onMessage;
    this.#onDown = onDown;
  }

  start(): void {
    if (this.state !== 'off') return;
    this.state = 'starting';
    this.#open();
  }

  stop(): void {
    this.#drop('off');
  }

  /** Says whether the message went. */
  send(message: ClientMessage): boolean {
    if (this.state === 'up') this.#socket?.send(JSON.stringify(message));
    return this.state === 'up';
  }

  #open(): void {
    let socket: Socket | undefined;
    const onClose = (code?: number, reason?: string): void => {
      if (socket !== this.#socket) return;
      const rejected = code === CLOSE_REJECTED;
      this.#drop(rejected ? (reason as Rejection) : 'no-server');
      // Jitter, so that a restarted server is not met by everyone at once.
      this.#after((rejected ? REJECTED_RETRY_MS : this.#retryMs) * (0.5 + Math.random() / 2), () => this.#open());
      this.#retryMs = Math.min(LONGEST_RETRY_MS, 2 * this.#retryMs);
    };
    const beat = (): void =>
      this.#after(HEARTBEAT_PERIOD_MS, () => {
        // A connection that has lasted this long was a good one.
        this.#retryMs = FIRST_RETRY_MS;
        this.send({ type: 'HEARTBEAT' });
        this.#after(ANSWER_TIMEOUT_MS, onClose);
      });
    const onText = (text: string): void => {
      if (socket !== this.#socket) return;
      const message = JSON.parse(text) as ServerMessage;
      if (message.type === 'WELCOME') this.state = 'up';
      if (message.type === 'WELCOME' || message.type === 'HEARTBEAT') beat();
      this.#onMessage(message);
    };
    this.#after(ANSWER_TIMEOUT_MS, onClose);
    try {
      socket = this.#connect(this.#url(), onText, onClose);
      this.#socket = socket;
    } catch {
      // A content security policy, or a plain `ws:` server for a secure site.
      onClose();
    }
  }

  #after(ms: number, act: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(act, ms);
  }

  #drop(state: ServerState): void {
    clearTimeout(this.#timer);
    this.#socket?.close();
    this.#socket = undefined;
    this.state = state;
    this.#onDown();
  }
}
