import { randomUUID } from 'node:crypto';
import type { ToMirror } from '../../core/protocol/mirrors';
import type { Count } from '../counts/tally';
import type { ServerDatabase } from '../database/server-database';
import type { Log } from '../log';
import type { Connection } from '../relay/connection';
import { type Dispatcher, type RemotePeers, refuseId } from '../relay/dispatcher';
import type { RelayedMessage } from '../relay/messages';
import { expire, relay, type Sender } from '../relay/relay';
import { type Census, takeCensus } from '../rooms/census';
import type { Controls, Purge } from '../rooms/controls';
import type { Room } from '../rooms/room';
import { CLOSE_NORMAL } from '../transport/frames';
import { OtherServers } from './other-servers';
import { RedisBus } from './redis-bus';
import { packCounts, type SharedCounts, unpackCounts } from './shared-counts';

/** For every server. */
type News =
  | { type: 'state'; sites: (Census & Controls)[] }
  | { type: 'purge'; site: string; purge: Purge; purges: number }
  | { type: 'record'; site: string; path: string; json: string; purges: number }
  | ({ type: 'counts' } & SharedCounts);

/** For the server that has one peer. */
type Mail =
  | { type: 'signal'; signal: RelayedMessage; from: Sender }
  | { type: 'mirror'; message: ToMirror }
  | { type: 'claim' | 'taken'; proof: string };

/** The number is the version of these messages. */
const NEWS = 'flower:1:news';
const MAIL = 'flower:1:peer:';
const STATE_PERIOD_MS = 1_000;
/** The least time between two states, however much changes. */
const STATE_GAP_MS = 100;
const SILENCE_MS = 5_000;

/**
 * Makes several servers act as one. Redis only carries messages and stores nothing: each server listens on a channel
 * for each of its peers, and repeats its own state, so whatever dies is forgotten and whatever returns catches up.
 */
export class Replicator implements RemotePeers {
  readonly otherServers: OtherServers;
  readonly #id = randomUUID();
  readonly #rooms: Room[];
  readonly #dispatcher: Dispatcher;
  readonly #database: ServerDatabase;
  readonly #log: Log;
  readonly #bus: RedisBus;
  readonly #pulse = setInterval(() => this.#beat(), STATE_PERIOD_MS);
  #soon: NodeJS.Timeout | undefined;
  /** States sent since Redis last delivered anything. Our own come back too. */
  #unheardStates = 0;

  constructor(url: string, parts: { rooms: Room[]; dispatcher: Dispatcher; database: ServerDatabase; log: Log }) {
    this.#rooms = parts.rooms;
    this.#dispatcher = parts.dispatcher;
    this.#database = parts.database;
    this.#log = parts.log;
    this.otherServers = new OtherServers(parts.rooms, parts.dispatcher);
    this.#bus = new RedisBus(
      url,
      {
        channels: () => [NEWS, ...[...this.#dispatcher.connections.keys()].map((id) => MAIL + id)],
        onMessage: (text, channel) => this.#receive(text, channel),
        onUp: () => {
          this.#unheardStates = 0;
          this.sendState();
        },
        onDown: () => this.otherServers.forgetSilentSince(Infinity),
      },
      parts.log,
    );
  }

  get isUp(): boolean {
    return this.#bus.isUp;
  }

  connect(): Promise<void> {
    return this.#bus.connect();
  }

  joined({ id, proof, room }: Connection): void {
    this.#bus.subscribe(MAIL + id);
    void this.#send(MAIL + id, { type: 'claim', proof });
    if (room && room.visitorsHere <= 2) this.ringChanged();
  }

  left({ id, room, ringKey, isMirror }: Connection): void {
    this.#bus.unsubscribe(MAIL + id);
    if (ringKey !== undefined || isMirror || (room && room.visitorsHere < 2)) this.ringChanged();
  }

  ringChanged(): void {
    this.#soon ??= setTimeout(() => this.sendState(), STATE_GAP_MS);
  }

  forward(signal: RelayedMessage, from: Connection): void {
    const { id, network, isStock } = from;
    void this.#send(MAIL + signal.dst, { type: 'signal', signal, from: { id, network, isStock } }).then((hearers) => {
      if (!hearers) expire(signal, from);
    });
  }

  tellMirror(id: string, message: ToMirror): void {
    void this.#send(MAIL + id, { type: 'mirror', message });
  }

  sendState(): void {
    clearTimeout(this.#soon);
    this.#soon = undefined;
    void this.#send(NEWS, {
      type: 'state',
      sites: this.#rooms.map((room) => ({ ...takeCensus(room), ...room.controls })),
    });
  }

  sharePurge({ url, controls }: Room, purge: Purge): void {
    void this.#send(NEWS, { type: 'purge', site: url, purge, purges: controls.purges });
  }

  shareRecord({ url, notary, controls }: Room, path: string): void {
    const json = notary.archive.export(path);
    if (json) void this.#send(NEWS, { type: 'record', site: url, path, json, purges: controls.purges });
  }

  async shareCounts(counts: Count[]): Promise<void> {
    if (counts.length) await this.#send(NEWS, { type: 'counts', ...packCounts(counts) });
  }

  close(): void {
    clearInterval(this.#pulse);
    clearTimeout(this.#soon);
    this.#bus.close();
  }

  #send(channel: string, message: News | Mail): Promise<number> {
    return this.#bus.publish(channel, JSON.stringify({ server: this.#id, ...message }));
  }

  #beat(): void {
    if (!this.#bus.isUp) return;
    if (++this.#unheardStates * STATE_PERIOD_MS > SILENCE_MS) this.#bus.restart('It has fallen silent');
    this.otherServers.forgetSilentSince(performance.now() - SILENCE_MS);
    this.sendState();
  }

  #receive(text: string, channel: string): void {
    this.#unheardStates = 0;
    try {
      const message = JSON.parse(text);
      if (message.server === this.#id) return;
      if (channel === NEWS) this.#hearNews(message, message.server);
      else this.#hearMail(message, channel.slice(MAIL.length));
    } catch (err) {
      this.#log.error({ err }, 'A message from another server could not be handled');
    }
  }

  #hearMail(mail: Mail, id: string): void {
    const peer = this.#dispatcher.connections.get(id);
    if (!peer) return;
    if (mail.type === 'signal') relay(mail.signal, mail.from, peer);
    else if (mail.type === 'mirror') {
      if (peer.isMirror) peer.send(mail.message);
    } else if (mail.type === 'taken') {
      if (mail.proof === peer.proof) refuseId(peer);
    } else if (mail.proof === peer.proof) peer.close(CLOSE_NORMAL, 'replaced');
    else void this.#send(MAIL + id, { type: 'taken', proof: mail.proof });
  }

  #hearNews(news: News, server: string): void {
    if (news.type === 'counts') this.#database.addCounts(this.#rooms.flatMap((room) => unpackCounts(news, room)));
    else if (news.type === 'state') {
      if (!this.otherServers.has(server)) this.ringChanged();
      for (const state of news.sites) this.#catchUp(this.#roomOf(state.site), state);
      this.otherServers.hear(server, news.sites, performance.now());
    } else {
      const room = this.#roomOf(news.site);
      if (!room) return;
      if (news.type === 'record') {
        if (news.purges === room.controls.purges) room.notary.archive.adopt(news.path, news.json);
      } else if (news.purges > room.controls.purges + 1) this.#catchUp(room, { ...room.controls, purges: news.purges });
      else room.purge(news.purge, room.controls.purges + 1);
    }
  }

  #catchUp(room: Room | undefined, { purges, paused, pausedAtMs }: Controls): void {
    if (!room) return;
    // We cannot know what a purge that we missed was for.
    if (purges > room.controls.purges) room.purge({ path: '/', prefix: true }, purges);
    if (pausedAtMs > room.controls.pausedAtMs) room.setPaused(paused, pausedAtMs);
  }

  #roomOf(site: string): Room | undefined {
    return this.#rooms.find(({ url }) => url === site);
  }
}
