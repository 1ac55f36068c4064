import type { LookupProtocol } from '../core/lookup/lookup';
import { LOOKUPS } from '../core/lookup/lookups';
import type { ClusterModel } from '../core/pool/cluster/settings';
import { POOL_SETTINGS } from '../core/pool/settings';
import type { MirrorStatus } from '../core/protocol/mirrors';
import { packSettings, type Settings } from '../core/protocol/settings';
import type { ServerMessage } from '../core/protocol/signaling';
import { measureLocality, zoneLocality } from '../peer/locality';
import { Peer } from '../peer/peer';
import type { TransportEvent } from '../peer/ports';
import { deferred, delay, within } from '../peer/waiting';
import { FillQueue } from './fill/fill-queue';
import { Origin } from './fill/origin';
import { OriginBudget } from './fill/origin-budget';
import type { MirrorError, Warn } from './mirror-error';
import { type Found, Pooling } from './pooling';
import type { MirrorDisk, MirrorPorts, MirrorTransport } from './ports';
import { Reporter } from './reporter';
import { SENIOR_FLOWER } from './seniority';
import { diskBytesOf } from './storage/disk-bytes';
import { FreeSpace } from './storage/free-space';
import { MAX_TRANSIT_BYTES, Transit } from './storage/transit';
import { connectAsMirror, readInfo, rejectionError } from './transport/server-socket';
import { Uplink } from './transport/uplink';
import { WaitingRoom } from './transport/waiting-room';

export interface MirrorOptions {
  /** Ends in a slash. */
  serverUrl: string;
  site: URL;
  token: string;
  name: string;
  maxDiskBytes: number;
  maxUploadBps: number;
  maxUploadBytesPerDay: number;
  clusterModel: ClusterModel;
  /** 0 keeps the mirror out of every cluster. */
  clusterLatencyMs: number;
  warn: Warn;
}

export type MirrorState = 'connecting' | 'online' | 'paused' | 'used-up';

const DAY_MS = 86_400_000;
const LONGEST_RETRY_MS = 15_000;
/** For handing files to the rest of the cluster when the mirror is stopped. */
const HAND_OVER_MS = 3_000;
const FAREWELL_MS = 100;

/** No page waits on a mirror's own downloads, and their only alternative costs the owner, so it is patient. */
const MIRROR_SETTINGS = {
  maxLinks: 320,
  firstByteMs: 5_000,
  stallMs: 3_000,
  minLargeBps: 50_000,
  minSmallBps: 50_000,
  minFollowBps: 50_000,
} satisfies Partial<Settings>;

/** An always-on peer: a visitor's `Peer` with the parts that fill it, in Node or in a supporter's tab. */
export class Mirror {
  readonly peer: Peer;
  readonly pooling: Pooling;
  readonly fills: FillQueue;
  readonly origin: Origin;
  readonly freeSpace: FreeSpace;
  /** Bytes that it has fetched since it started. `nobody` stands for the origin. */
  readonly fetched: Record<Found['via'], number> = { self: 0, cluster: 0, tree: 0, nobody: 0 };
  /** Settles if the server turns the mirror away for good. */
  readonly refused = deferred<MirrorError>();
  /** Who waits for the server's `LISTED`, by path. */
  readonly listings = new Map<string, (files: string[]) => void>();
  readonly #options: MirrorOptions;
  readonly #ports: MirrorPorts;
  readonly #disk: MirrorDisk;
  readonly #transit: Transit;
  readonly #transport: MirrorTransport;
  readonly #uplink: Uplink;
  readonly #waitingRoom: WaitingRoom;
  readonly #reporter: Reporter;
  readonly #budget = new OriginBudget();
  /** Filled in with the server's choice before the peer goes online. */
  readonly #lookup: LookupProtocol = { ...SENIOR_FLOWER };
  #sites: string[] = [];
  #isAdmitted = false;
  #isStopped = false;

  constructor(options: MirrorOptions, ports: MirrorPorts) {
    const { serverUrl, site, token, maxDiskBytes, maxUploadBps, maxUploadBytesPerDay, warn } = options;
    this.#options = options;
    this.#ports = ports;
    this.#disk = ports.openDisk({
      onRemoved: (file) => this.fills.onRemoved(file),
      onDamaged: (path) => this.#budget.forgive(path),
    });
    this.#transit = new Transit(this.#disk, (path) => {
      const file = this.peer.store.get(path);
      if (file) this.peer.store.remove(file);
    });
    // The pool decides what goes. The store's own cap is only a backstop.
    const maxStoreBytes = maxDiskBytes + MAX_TRANSIT_BYTES;
    const settings = packSettings({ ...MIRROR_SETTINGS, maxStoreBytes, maxUploadBps, maxUploadBytesPerDay });
    const connect = connectAsMirror(ports.openSocket, {
      token,
      settings,
      onMessage: (message) => this.#onServerMessage(message),
      onRejected: (reason) => this.#onRejected(reason),
      onDown: (cause) => this.#onServerDown(cause),
    });
    const { id, token: secret, purges, quota } = ports.stateStore.state;
    const peer = new Peer(
      { serverUrl, siteUrl: site.href, lookup: this.#lookup, storage: this.#transit, connect, onNews: () => undefined },
      { id, token: secret, purges, quota, settings, activeAtMs: Date.now(), alone: true },
    );
    peer.store.maxFiles = 2 * POOL_SETTINGS.maxObjects;
    peer.locality = zoneLocality();
    this.peer = peer;
    this.#transport = ports.openTransport((event) => this.#onTransportEvent(event));
    this.#uplink = new Uplink(this.#transport.obey, maxUploadBps);
    this.origin = new Origin(site, ports.originRequest);
    this.freeSpace = new FreeSpace(peer.store, this.#disk, this.#transit);
    this.#reporter = new Reporter(this, ports.stateStore);
    const terms = { ...POOL_SETTINGS, model: options.clusterModel, thresholdMs: options.clusterLatencyMs || -1 };
    this.pooling = new Pooling(id, maxDiskBytes, terms, {
      send: (to, frame) => peer.links.send(to, frame),
      drop: (object) => this.fills.drop(object),
      copy: (from, file) => void this.fills.copy(from, file),
    });
    this.fills = new FillQueue({
      peer,
      pooling: this.pooling,
      transit: this.#transit,
      origin: this.origin,
      budget: this.#budget,
      warn,
      freeSpace: this.freeSpace,
      isCrowded: () => this.fills.isCrowded,
      onFetched: (via, bytes) => {
        this.fetched[via] += bytes;
      },
    });
    this.#waitingRoom = new WaitingRoom(peer, this.fills, this.pooling, this.#uplink);
  }

  get state(): MirrorState {
    if (!this.#isAdmitted || this.peer.server.state !== 'up') return 'connecting';
    if (this.peer.paused) return 'paused';
    return this.#isUsedUp ? 'used-up' : 'online';
  }

  get #isUsedUp(): boolean {
    const { day, bytes } = this.#ports.stateStore.state.quota;
    return day === Math.floor(Date.now() / DAY_MS) && bytes >= this.#options.maxUploadBytesPerDay;
  }

  get status(): MirrorStatus {
    const { store, locality, uploader } = this.peer;
    const { name, maxDiskBytes } = this.#options;
    const clusterSize = Math.max(1, this.pooling.status.cluster.length);
    const files = Math.max(0, store.offered.size - this.#transit.count);
    const storedBytes = Math.max(0, store.bytes - this.#transit.bytes);
    return {
      name,
      locality,
      files,
      storedBytes,
      maxDiskBytes,
      uploadedBytes: uploader.bytes,
      clusterSize,
      isResting: this.#isStopped || this.#isUsedUp,
      ...(this.#ports.isTab && { isTab: true }),
    };
  }

  /** Settles once the disk has been read. The server is tried for as long as it takes. */
  async start(): Promise<void> {
    await this.peer.store.load();
    for (const { object, path, size } of this.peer.store.files) {
      this.pooling.feed({ type: 'held', object, path, bytes: diskBytesOf(size) });
    }
    this.#reporter.start();
    this.#join().catch(this.refused.resolve);
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#reporter.report();
    this.peer.leave();
    await within(HAND_OVER_MS + FAREWELL_MS, this.pooling.leave(HAND_OVER_MS));
    this.#reporter.stop();
    this.fills.stop();
    this.pooling.stop();
    this.#waitingRoom.stop();
    await delay(FAREWELL_MS);
    this.peer.goOffline();
    await this.#disk.settled();
    this.#ports.stateStore.close();
  }

  async #join(): Promise<void> {
    for (let waitMs = 500; !this.#isStopped; waitMs = Math.min(LONGEST_RETRY_MS, 2 * waitMs)) {
      const info = await readInfo(this.#options.serverUrl, this.#ports.isTab);
      if (this.#isStopped) return;
      if (typeof info === 'string') {
        this.#onServerDown(info);
        await delay(waitMs);
        continue;
      }
      this.#sites = info.sites;
      Object.assign(this.#lookup, info.lookup === 'flower' ? SENIOR_FLOWER : LOOKUPS[info.lookup]);
      // A peer that has been away for long takes a new id, and a mirror keeps its own.
      this.peer.snapshot().activeAtMs = Date.now();
      if (this.peer.links.transports.length) this.peer.goOnline();
      else this.peer.attach(this.#uplink.obey);
      return;
    }
  }

  #onRejected(reason: string): void {
    if (reason !== 'lookup-mismatch') {
      this.refused.resolve(rejectionError(reason, this.#options.serverUrl, this.#sites));
      return;
    }
    this.peer.goOffline();
    delay(1_000)
      .then(() => this.#join())
      .catch(this.refused.resolve);
  }

  #onServerDown(cause: string): void {
    const { serverUrl, warn } = this.#options;
    if (this.#isStopped) return;
    this.#isAdmitted = this.#isAdmitted && this.peer.server.state === 'up';
    warn(
      'server',
      `The server at ${serverUrl} cannot be reached (${cause}). The mirror keeps trying; check --server if this lasts.`,
    );
  }

  #onServerMessage(message: ServerMessage): void {
    switch (message.type) {
      case 'WELCOME':
        this.#reporter.report();
        void measureLocality(this.peer.settings.landmarks).then((locality) => {
          if (locality !== undefined) this.peer.relocate(locality);
        });
        break;
      case 'PURGE':
        this.#budget.forgiveAll();
        break;
      case 'MIRRORS': {
        const { peers } = message.payload;
        this.#isAdmitted = true;
        for (const other of this.pooling.mirrors) if (!peers.includes(other)) this.#transport.hangUp(other);
        this.pooling.onMirrors(peers);
        break;
      }
      case 'WANTED':
        for (const file of message.payload.files) void this.fills.onWanted(message.payload.need, file);
        break;
      case 'LISTED':
        this.listings.get(message.payload.path)?.(message.payload.files);
    }
  }

  #onTransportEvent(event: TransportEvent): void {
    const pass = (): void => this.peer.links.onTransportEvent(this.#uplink.obey, event);
    this.#uplink.onEvent(event);
    if (event.type === 'frame') this.#waitingRoom.onFrame(event.peer, event.frame, pass);
    else pass();
  }
}
