import type { LookupName } from '../core/lookup/lookup';
import type { Settings } from '../core/protocol/settings';
import { Cluster } from './cluster/cluster';
import type { Count } from './counts/tally';
import { Gate } from './gate';
import type { Limits } from './limits';
import type { RememberingLog } from './log';
import type { Proxies } from './proxies';
import { Room, type RoomOptions } from './room';
import type { Site } from './sites';
import type { Store } from './store/store';
import { StunResponder } from './stun';
import { Switchboard, type SwitchboardOptions } from './switchboard';

export interface WorkingsOptions extends SwitchboardOptions, Omit<RoomOptions, 'onLearn' | 'forward'> {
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
export class Workings {
  readonly limits: Limits;
  readonly settings: Partial<Settings>;
  readonly log: RememberingLog;
  readonly store: Store;
  readonly proxies: Proxies;
  readonly mirrorToken: string | undefined;
  readonly lookup: LookupName;
  readonly rooms: Room[];
  readonly switchboard: Switchboard;
  readonly gate: Gate;
  readonly stun: StunResponder;
  readonly cluster: Cluster | undefined;
  readonly #saver = setInterval(() => this.save(), SAVE_PERIOD_MS);

  constructor(options: WorkingsOptions) {
    this.limits = options.limits;
    this.settings = options.settings;
    this.log = options.log;
    this.store = options.store;
    this.proxies = options.proxies;
    this.mirrorToken = options.mirrorToken;
    this.lookup = options.lookup;
    const onLearn = (room: Room, path: string): void => this.cluster?.shareRecord(room, path);
    const forward: RoomOptions['forward'] = (mirror, message) => this.cluster?.tellMirror(mirror, message);
    this.rooms = options.sites.map((site) => new Room(site, { ...options, onLearn, forward }));
    this.switchboard = new Switchboard(options);
    this.gate = new Gate(options.limits);
    this.stun = new StunResponder(options.limits);
    this.cluster = options.redis ? new Cluster(options.redis, this) : undefined;
    this.switchboard.trunk = this.cluster;
  }

  /** The database is up to date at once. It resolves when the other servers have the new counts too. */
  async save(): Promise<void> {
    const counts = this.rooms.flatMap((room) => room.takeCounts());
    const online = this.rooms.map(({ url, online }): Count => ({ site: url, name: 'online', path: '', value: online }));
    this.store.addCounts([...counts, ...online.filter(({ value }) => value)]);
    this.store.save();
    await this.cluster?.shareCounts(counts);
  }

  async close(): Promise<void> {
    await this.switchboard.close();
    clearInterval(this.#saver);
    for (const { notary } of this.rooms) notary.close();
    this.cluster?.sendState();
    await Promise.race([this.save(), new Promise((resolve) => setTimeout(resolve, LAST_WORD_MS).unref())]);
    this.cluster?.close();
    this.store.close();
  }
}
