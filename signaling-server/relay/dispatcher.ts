import { setTimeout as sleep } from 'node:timers/promises';
import { peerKey } from '../../core/lookup/ring/keys';
import { Roster } from '../../core/lookup/roster';
import type { Limits } from '../limits';
import type { Log } from '../log';
import type { Room } from '../rooms/room';
import { CLOSE_GOING_AWAY, CLOSE_NORMAL, CLOSE_VIOLATION } from '../transport/frames';
import type { WebSocketEnd } from '../transport/web-socket';
import { WriteBatcher } from '../transport/write-batcher';
import { type Arrival, Connection, type ConnectionHost } from './connection';
import { parseFlowerMessage, parseStockMessage, type RelayedMessage } from './messages';
import { expire, relay } from './relay';
import { serveRequest } from './requests';

export interface DispatcherOptions {
  limits: Limits;
  log: Log;
  onSend?: ConnectionHost['onSend'];
}

/** The way to peers on other servers. */
export interface RemotePeers {
  joined(connection: Connection): void;
  left(connection: Connection): void;
  ringChanged(): void;
  forward(signal: RelayedMessage, from: Connection): void;
}

/** The answer to an upgrade, and what a TLS handshake adds to it with a usual chain of certificates. */
const UPGRADE_BYTES = 129;
const TLS_HANDSHAKE_BYTES = 4_000;
const MAX_LOCALITY = 255;
const GOODBYE_PERIOD_MS = 50;
/** As our peers write them. Parsing one would cost half as much as relaying it. */
const HANDSHAKE = /^\{"type":"(OFFER|ANSWER|CANDIDATE)"/;

/** Knows who is connected, and hands each message to the relay or to its site's room. */
export class Dispatcher {
  readonly connections = new Map<string, Connection>();
  readonly roster = new Roster(Math.random);
  remotePeers: RemotePeers | undefined;
  /** How many it has received. */
  messages = 0;
  #messagesInTurn = 0;
  readonly #options: DispatcherOptions;
  readonly #host: ConnectionHost;
  readonly #sweeper: NodeJS.Timeout;

  constructor(options: DispatcherOptions) {
    const { limits, onSend } = options;
    this.#options = options;
    const writeBatcher = new WriteBatcher(limits.maxBufferedBytesInAll);
    this.#host = { limits, writeBatcher, onSend, receive: this.#receive.bind(this), forget: this.#forget.bind(this) };
    this.#sweeper = setInterval(() => this.#sweep(), limits.sweepPeriodMs);
  }

  join(arrival: Arrival, room: Room | undefined): void {
    const connection = new Connection(arrival, room, this.#host);
    const previous = this.connections.get(connection.id);
    if (previous && previous.proof !== connection.proof) {
      refuseId(connection);
      return;
    }
    if (previous && previous.room === room) {
      // The same peer on a new socket: it keeps its place, and nobody hears that it left.
      this.connections.delete(previous.id);
      room?.leave(previous, true);
      previous.account.connections--;
      connection.page = previous.page;
      connection.ringKey = previous.ringKey;
      connection.overlayKey = previous.overlayKey;
    }
    previous?.close(CLOSE_NORMAL, 'replaced');
    this.connections.set(connection.id, connection);
    connection.account.connections++;
    connection.send({ type: 'OPEN' });
    connection.countSent(UPGRADE_BYTES + (room?.site.root.protocol === 'https:' ? TLS_HANDSHAKE_BYTES : 0));
    room?.enter(connection);
    this.remotePeers?.joined(connection);
  }

  /** Answers the `BOOTSTRAP` that a newcomer of this locality is about to send, if its socket was let in. */
  introduce(id: string, socket: WebSocketEnd, locality: string | null): void {
    const connection = this.connections.get(id);
    const room = socket.isOpen && connection?.room;
    if (!room || !/^\d{1,3}$/.test(locality ?? '') || Number(locality) > MAX_LOCALITY) return;
    const payload = { key: peerKey(room.site.hash, Number(locality), id), member: false, stuck: false };
    serveRequest({ type: 'BOOTSTRAP', payload }, connection, room, this.roster, this.#options.limits);
  }

  /** Says goodbye to a crowd a batch at a time, so that it does not come back all at once. */
  async close(): Promise<void> {
    clearInterval(this.#sweeper);
    const { goodbyesPerSecond, maxGoodbyeMs } = this.#options.limits;
    const perSecond = Math.max(goodbyesPerSecond, (1000 * this.connections.size) / maxGoodbyeMs);
    const batchSize = Math.ceil((perSecond * GOODBYE_PERIOD_MS) / 1000);
    while (this.connections.size > batchSize) {
      const batch = [...this.connections.values()].slice(0, batchSize);
      for (const connection of batch) connection.close(CLOSE_GOING_AWAY, 'stopping');
      await sleep(GOODBYE_PERIOD_MS);
    }
    // The last one need not hear that it is alone.
    for (const { room } of this.connections.values()) room?.peers.clear();
    for (const connection of this.connections.values()) connection.close(CLOSE_GOING_AWAY, 'stopping');
  }

  #forget(connection: Connection): void {
    this.#host.writeBatcher.forget(connection);
    if (this.connections.get(connection.id) !== connection) return;
    this.connections.delete(connection.id);
    connection.account.connections--;
    this.roster.remove(connection.id);
    connection.room?.leave(connection);
    this.remotePeers?.left(connection);
  }

  #receive(from: Connection, text: string, bytes: number): void {
    const nowMs = Date.now();
    if (!from.charge(1, bytes, nowMs)) return;
    from.heardAtMs = nowMs;
    this.messages++;
    if (this.#isSwamped() && !from.isStock && HANDSHAKE.test(text)) return;
    const { room, ringKey } = from;
    const message = (room ? parseFlowerMessage : parseStockMessage)(text);
    try {
      if (!message) from.close(CLOSE_VIOLATION, 'malformed');
      else if ('dst' in message) this.#relay(message, from);
      else if (room) serveRequest(message, from, room, this.roster, this.#options.limits);
      if (from.ringKey !== ringKey || message?.type === 'STATUS') this.remotePeers?.ringChanged();
    } catch (error) {
      // Such as a payload nested too deeply to be written out again.
      this.#options.log.error({ err: error }, 'A message could not be handled, so its connection was closed');
      from.close(CLOSE_VIOLATION, 'malformed');
    }
  }

  /** Counts a message. A turn of the event loop reads all that is waiting, so its length is the backlog. */
  #isSwamped(): boolean {
    if (this.#messagesInTurn === 0) {
      setImmediate(() => {
        this.#messagesInTurn = 0;
      });
    }
    return ++this.#messagesInTurn > this.#options.limits.maxMessagesPerTurn;
  }

  #relay(signal: RelayedMessage, from: Connection): void {
    const to = this.connections.get(signal.dst);
    if (to) {
      if (!relay(signal, from, to)) from.close(CLOSE_VIOLATION, 'malformed');
    } else if (this.remotePeers) this.remotePeers.forward(signal, from);
    else expire(signal, from);
  }

  #sweep(): void {
    const { silenceMs, mirrorSilenceMs } = this.#options.limits;
    const nowMs = Date.now();
    for (const connection of this.connections.values()) {
      if (nowMs - connection.heardAtMs > (connection.isMirror ? mirrorSilenceMs : silenceMs)) connection.drop();
    }
  }
}

export function refuseId(connection: Connection): void {
  connection.send({ type: 'ID-TAKEN', payload: { msg: 'ID is taken' } });
  connection.close(CLOSE_NORMAL, 'id-taken');
}
