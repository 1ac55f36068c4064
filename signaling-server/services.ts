import type { LookupName } from '../core/lookup/lookup';
import type { Settings } from '../core/protocol/settings';
import { OverloadGuard } from './admission/overload-guard';
import type { Proxies } from './admission/proxies';
import type { Count } from './counts/tally';
import type { ServerDatabase } from './database/server-database';
import type { Limits } from './limits';
import type { RememberingLog } from './log';
import { Dispatcher, type DispatcherOptions } from './relay/dispatcher';
import { Replicator } from './replication/replicator';
import { Room, type RoomOptions } from './rooms/room';
import type { Site } from './rooms/sites';
import { StunResponder } from './transport/stun';

export interface ServicesOptions extends DispatcherOptions, Omit<RoomOptions, 'onLearn' | 'forward'> {
  sites: Site[];
  log: RememberingLog;
  proxies: Proxies;
  redis?: string;
  mirrorToken?: string;
  lookup: LookupName;
}

const SAVE_PERIOD_MS = 2_000;
/** How long the last counts may take to reach the other servers. */
const LAST_WORD_MS = 500;

/** The parts of a running server, without its sockets. */
export class Services {
  readonly limits: Limits;
  readonly settings: Partial<Settings>;
  readonly log: RememberingLog;
  readonly database: ServerDatabase;
  readonly proxies: Proxies;
  readonly mirrorToken: string | undefined;
  readonly lookup: LookupName;
  readonly rooms: Room[];
  readonly dispatcher: Dispatcher;
  readonly overloadGuard: OverloadGuard;
  readonly stun: StunResponder;
  readonly replicator: Replicator | undefined;
  readonly #saver = setInterval(() => this.save(), SAVE_PERIOD_MS);

  constructor(options: ServicesOptions) {
    this.limits = options.limits;
    this.settings = options.settings;
    this.log = options.log;
    this.database = options.database;
    this.proxies = options.proxies;
    this.mirrorToken = options.mirrorToken;
    this.lookup = options.lookup;
    const onLearn = (room: Room, path: string): void => this.replicator?.shareRecord(room, path);
    const forward: RoomOptions['forward'] = (mirror, message) => this.replicator?.tellMirror(mirror, message);
    this.rooms = options.sites.map((site) => new Room(site, { ...options, onLearn, forward }));
    this.dispatcher = new Dispatcher(options);
    this.overloadGuard = new OverloadGuard(options.limits);
    this.stun = new StunResponder(options.limits);
    this.replicator = options.redis ? new Replicator(options.redis, this) : undefined;
    this.dispatcher.remotePeers = this.replicator;
  }

  /** The database is up to date at once. It resolves when the other servers have the new counts too. */
  async save(): Promise<void> {
    const counts = this.rooms.flatMap((room) => room.takeCounts());
    const online = this.rooms.map(({ url, online }): Count => ({ site: url, name: 'online', path: '', value: online }));
    this.database.addCounts([...counts, ...online.filter(({ value }) => value)]);
    this.database.save();
    await this.replicator?.shareCounts(counts);
  }

  async close(): Promise<void> {
    await this.dispatcher.close();
    clearInterval(this.#saver);
    for (const { notary } of this.rooms) notary.close();
    this.replicator?.sendState();
    await Promise.race([this.save(), new Promise((resolve) => setTimeout(resolve, LAST_WORD_MS).unref())]);
    this.replicator?.close();
    this.database.close();
  }
}
