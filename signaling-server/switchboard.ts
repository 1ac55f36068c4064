import { createHash, timingSafeEqual } from 'node:crypto';
import type { WebSocket } from 'ws';
import { siteOf } from '../core/ring/keys';
import type { Settings } from '../core/settings';
import type { ClientMessage, ServerMessage } from '../core/signaling/protocol';
import { Roster } from '../core/signaling/roster';
import type { AddressAccount } from './address-book';
import type { Applicant } from './admission';
import { CLOSE_GOING_AWAY, CLOSE_NORMAL, CLOSE_VIOLATION, Connection, type ConnectionHost } from './connection';
import type { Limits } from './limits';
import type { Log } from './log';
import { parseFlowerMessage, parseStockMessage } from './messages';
import { answerAsks, answerPageAsk } from './notary/answers';
import { Notary } from './notary/notary';
import { relay } from './relay';
import type { Site } from './sites';

export interface SwitchboardOptions {
  sites: Site[];
  stunPort: number;
  settings: Partial<Settings>;
  exclude: string[];
  limits: Limits;
  log: Log;
  onSend?: ConnectionHost['onSend'];
}

/** A site's peers that are online, and its notary. */
interface Room {
  site: Site;
  peers: Set<Connection>;
  notary: Notary;
}

// What a message counts as against the rate limits. Contacts are dear, so that nobody harvests the ring in a hurry.
const BOOTSTRAP_COST = 30;
const PAGE_COST = 5;
const FILE_COST = 0.25;

const digest = (token: string): Buffer => createHash('sha256').update(token).digest();

/** Knows who is connected, and hands each message to the relay, the roster or a notary. */
export class Switchboard {
  readonly #options: SwitchboardOptions;
  readonly #host: ConnectionHost;
  readonly #connections = new Map<string, Connection>();
  readonly #rooms = new Map<Site | undefined, Room>();
  readonly #roster = new Roster(Math.random);
  readonly #sweeper: NodeJS.Timeout;

  constructor(options: SwitchboardOptions) {
    const { sites, exclude, limits, log, onSend } = options;
    this.#options = options;
    this.#host = { limits, onSend, forget: (connection) => this.#forget(connection) };
    for (const site of sites) {
      const peers = new Set<Connection>();
      const notary = new Notary({ site, exclude, limits, log, hasCompany: () => peers.size > 1 });
      this.#rooms.set(site, { site, peers, notary });
    }
    this.#sweeper = setInterval(() => this.#sweep(), limits.sweepPeriodMs);
  }

  get notaryBytes(): number {
    return [...this.#rooms.values()].reduce((sum, room) => sum + room.notary.fetchedBytes, 0);
  }

  join(socket: WebSocket, applicant: Applicant, account: AddressAccount): void {
    const connection = new Connection(socket, applicant, account, this.#host);
    const previous = this.#connections.get(connection.id);
    if (previous && !timingSafeEqual(digest(previous.token), digest(connection.token))) {
      connection.send({ type: 'ID-TAKEN', payload: { msg: 'ID is taken' } });
      connection.close(CLOSE_NORMAL, 'id-taken');
      return;
    }
    const room = this.#rooms.get(connection.site);
    const isReturning = previous !== undefined && previous.site === connection.site;
    if (isReturning) {
      // The same peer on a new socket: it keeps its place, and nobody hears that it left.
      this.#connections.delete(previous.id);
      room?.peers.delete(previous);
      previous.account.connections--;
      connection.page = previous.page;
    }
    previous?.close(CLOSE_NORMAL, 'replaced');
    this.#connections.set(connection.id, connection);
    account.connections++;
    socket.on('message', (data: Buffer, isBinary) => this.#receive(connection, data, isBinary));
    socket.on('ping', (data) => connection.charge(1, data.length));
    socket.on('close', () => this.#forget(connection));
    connection.send({ type: 'OPEN' });
    if (!room) return;
    if (!isReturning) this.#tellLonePeer(room, false);
    room.peers.add(connection);
    const { stunPort, settings } = this.#options;
    const alone = room.peers.size === 1;
    connection.send({ type: 'WELCOME', payload: { site: room.site.hash, alone, stunPort, settings } });
  }

  close(): void {
    clearInterval(this.#sweeper);
    for (const room of this.#rooms.values()) {
      room.peers.clear();
      room.notary.close();
    }
    for (const connection of this.#connections.values()) connection.close(CLOSE_GOING_AWAY, 'stopping');
  }

  #forget(connection: Connection): void {
    if (this.#connections.get(connection.id) !== connection) return;
    this.#connections.delete(connection.id);
    connection.account.connections--;
    const room = this.#rooms.get(connection.site);
    if (!room) return;
    this.#roster.remove(connection.id);
    room.peers.delete(connection);
    this.#tellLonePeer(room, true);
  }

  #tellLonePeer({ peers }: Room, alone: boolean): void {
    const message: ServerMessage = { type: 'COMPANY', payload: { alone } };
    if (peers.size === 1) for (const peer of peers) peer.send(message);
  }

  #receive(from: Connection, data: Buffer, isBinary: boolean): void {
    if (!from.isOpen || !from.charge(1, data.length)) return;
    from.heardAtMs = Date.now();
    const room = this.#rooms.get(from.site);
    const message = isBinary ? undefined : (room ? parseFlowerMessage : parseStockMessage)(data.toString());
    try {
      if (!message) from.close(CLOSE_VIOLATION, 'malformed');
      else if ('dst' in message) relay(message, from, this.#connections.get(message.dst));
      else if (room) this.#serve(message, from, room);
    } catch (error) {
      // Such as a payload nested too deeply to be written out again.
      this.#options.log.error({ err: error }, 'A message could not be handled, so its connection was closed');
      from.close(CLOSE_VIOLATION, 'malformed');
    }
  }

  #serve(message: Exclude<ClientMessage, { dst: string }>, from: Connection, { site, notary }: Room): void {
    const { limits } = this.#options;
    switch (message.type) {
      case 'HEARTBEAT':
        from.answer({ type: 'HEARTBEAT' });
        break;
      case 'BOOTSTRAP':
        if (siteOf(message.payload.key) !== site.hash) from.close(CLOSE_VIOLATION, 'malformed');
        else if (from.charge(BOOTSTRAP_COST, 0)) {
          from.answer({ type: 'CONTACTS', payload: this.#roster.introduce(from.id, message.payload) });
        }
        break;
      case 'ASK':
        if (from.charge(message.payload.files.length * FILE_COST, 0)) {
          answerAsks(message.payload.files, from, notary, limits);
        }
        break;
      case 'ASK-PAGE':
        if (from.charge(PAGE_COST, 0)) void answerPageAsk(message.payload, from, notary, limits);
    }
  }

  #sweep(): void {
    const oldestMs = Date.now() - this.#options.limits.silenceMs;
    for (const connection of this.#connections.values()) if (connection.heardAtMs < oldestMs) connection.drop();
  }
}
