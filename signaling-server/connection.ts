import type { WebSocket } from 'ws';
import type { ServerMessage } from '../core/signaling/protocol';
import type { AddressAccount } from './address-book';
import type { Applicant } from './admission';
import type { Limits } from './limits';
import type { Site } from './sites';
import { TokenBucket } from './token-bucket';

export const CLOSE_NORMAL = 1000;
export const CLOSE_GOING_AWAY = 1001;
export const CLOSE_VIOLATION = 1008;

/** Shared by all connections, so that each stays small. */
export interface ConnectionHost {
  limits: Limits;
  onSend?: (to: string, message: ServerMessage) => void;
  /** Called at once when we end a connection: the other side may take its time to agree. */
  forget(connection: Connection): void;
}

/** One admitted socket, and its limits. */
export class Connection {
  readonly id: string;
  readonly token: string;
  readonly site: Site | undefined;
  readonly account: AddressAccount;
  heardAtMs = Date.now();
  /** The page that the visitor is on. */
  page: string | undefined;
  openAsks = 0;
  readonly #socket: WebSocket;
  readonly #host: ConnectionHost;
  readonly #messages: TokenBucket;
  readonly #bytes: TokenBucket;

  constructor(socket: WebSocket, { id, token, site }: Applicant, account: AddressAccount, host: ConnectionHost) {
    this.id = id;
    this.token = token;
    this.site = site;
    this.account = account;
    this.#socket = socket;
    this.#host = host;
    this.#messages = new TokenBucket(host.limits.messagesPerConnection);
    this.#bytes = new TokenBucket(host.limits.bytesPerConnection);
  }

  get isOpen(): boolean {
    return this.#socket.readyState === this.#socket.OPEN;
  }

  /** Counts work done for this peer. Past a limit, it closes the connection and gives false. */
  charge(messages: number, bytes: number): boolean {
    const nowMs = Date.now();
    const isWithin =
      this.#messages.take(messages, nowMs) &&
      this.#bytes.take(bytes, nowMs) &&
      this.account.messages.take(messages, nowMs) &&
      this.account.bytes.take(bytes, nowMs);
    if (!isWithin) this.close(CLOSE_VIOLATION, 'over-limit');
    return isWithin;
  }

  /** Sends what this peer asked for, on its own account. */
  answer(message: ServerMessage): void {
    const json = JSON.stringify(message);
    if (this.isOpen && this.charge(0, json.length)) this.send(message, json);
  }

  send(message: ServerMessage, json = JSON.stringify(message)): void {
    if (!this.isOpen) return;
    this.#host.onSend?.(this.id, message);
    this.#socket.send(json);
    if (this.#socket.bufferedAmount > this.#host.limits.maxBufferedBytes) this.drop();
  }

  close(code: number, reason: string): void {
    this.#socket.close(code, reason);
    this.#host.forget(this);
  }

  /** For a peer that would not read a goodbye. */
  drop(): void {
    this.#socket.terminate();
    this.#host.forget(this);
  }
}
