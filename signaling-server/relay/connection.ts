import type { PeerId } from '../../core/ids';
import type { Key } from '../../core/lookup/ring/keys';
import type { ServerMessage } from '../../core/protocol/signaling';
import type { AddressAccount } from '../admission/address-book';
import { TokenBucket } from '../admission/token-bucket';
import type { Limits } from '../limits';
import type { Member } from '../rooms/member';
import type { Room } from '../rooms/room';
import { CLOSE_VIOLATION, textFrame } from '../transport/frames';
import type { SocketListener, WebSocketEnd } from '../transport/web-socket';
import type { BatchedWriter, WriteBatcher } from '../transport/write-batcher';

const MAX_UNSENT_BYTES = 16_384;

/** Shared by all connections, so that each stays small. */
export interface ConnectionHost {
  limits: Limits;
  writeBatcher: WriteBatcher;
  onSend?: (to: string, message: ServerMessage) => void;
  receive(from: Connection, text: string, bytes: number): void;
  forget(connection: Connection): void;
}

export interface Arrival {
  socket: WebSocketEnd;
  id: string;
  /** A hash of the secret that holds the id. */
  proof: string;
  account: AddressAccount;
  isMirror: boolean;
  isDoctor: boolean;
}

/** One admitted socket, and its limits. */
export class Connection implements SocketListener, Member, BatchedWriter {
  readonly id: string;
  readonly proof: string;
  /** A stock PeerJS client has none. */
  readonly room: Room | undefined;
  readonly account: AddressAccount;
  readonly isMirror: boolean;
  readonly isDoctor: boolean;
  heardAtMs = Date.now();
  page: Member['page'];
  browser: Member['browser'];
  ringKey: Key | undefined;
  overlayKey: Key | undefined;
  locality: number | undefined;
  mirror: PeerId | undefined;
  openAsks = 0;
  readonly #socket: WebSocketEnd;
  readonly #host: ConnectionHost;
  readonly #messages: TokenBucket;
  readonly #bytes: TokenBucket;
  #unsent: Buffer[] | undefined;
  #unsentBytes = 0;

  constructor(
    { socket, id, proof, account, isMirror, isDoctor }: Arrival,
    room: Room | undefined,
    host: ConnectionHost,
  ) {
    this.id = id;
    this.proof = proof;
    this.room = room;
    this.account = account;
    this.isMirror = isMirror;
    this.isDoctor = isDoctor;
    this.#socket = socket;
    socket.listener = this;
    this.#host = host;
    this.#messages = new TokenBucket(host.limits.messagesPerConnection);
    this.#bytes = new TokenBucket(host.limits.bytesPerConnection);
  }

  get isOpen(): boolean {
    return this.#socket.isOpen;
  }

  get isStock(): boolean {
    return this.room === undefined;
  }

  get network(): string {
    return this.account.network;
  }

  get unreadBytes(): number {
    return this.#socket.unreadBytes;
  }

  onText(text: string, bytes: number): void {
    this.#host.receive(this, text, bytes);
  }

  onOtherFrame(bytes: number): void {
    this.charge(1, bytes);
  }

  onClose(): void {
    this.#host.forget(this);
  }

  /** Counts work done for this peer. Past a limit, it closes the connection and gives false. */
  charge(messages: number, bytes: number, nowMs = Date.now()): boolean {
    const isWithin =
      this.#messages.take(messages, nowMs) &&
      this.#bytes.take(bytes, nowMs) &&
      this.account.messages.take(messages, nowMs) &&
      this.account.bytes.take(bytes, nowMs);
    if (!isWithin) this.close(CLOSE_VIOLATION, 'over-limit');
    return isWithin;
  }

  answer(message: ServerMessage): void {
    const json = JSON.stringify(message);
    if (this.isOpen && this.charge(0, json.length)) this.send(message, json);
  }

  send(message: ServerMessage, json = JSON.stringify(message)): void {
    if (!this.isOpen) return;
    this.#host.onSend?.(this.id, message);
    const frame = textFrame(json);
    if (this.#unsent) this.#unsent.push(frame);
    else {
      this.#unsent = [frame];
      this.#host.writeBatcher.flushSoon(this);
    }
    this.#unsentBytes += frame.length;
    if (this.#unsentBytes > MAX_UNSENT_BYTES) this.flush();
  }

  flush(): void {
    const unsent = this.#unsent;
    this.#unsent = undefined;
    this.#unsentBytes = 0;
    if (!unsent || !this.isOpen) return;
    const frames = unsent.length === 1 ? (unsent[0] as Buffer) : Buffer.concat(unsent);
    this.countSent(frames.length);
    this.#socket.write(frames);
    if (this.unreadBytes > this.#host.limits.maxBufferedBytes) this.drop();
  }

  countSent(bytes: number): void {
    this.room?.tally.add(this.isDoctor ? 'doctor' : 'signaling', bytes);
  }

  close(code: number, reason: string): void {
    this.flush();
    this.#socket.close(code, reason);
  }

  /** For a peer that would not read a goodbye. */
  drop(): void {
    this.#socket.drop();
  }
}
