import type { PeerId } from '../core/ids';
import type { LookupProtocol } from '../core/lookup/lookup';
import { type Settings, unpackSettings } from '../core/protocol/settings';
import { type PeersOnline, type ServerMessage, SIGNALING_VERSION, type Welcome } from '../core/protocol/signaling';
import { randomHex } from './hashing';
import { dialLikelyDownloads } from './links/dial-ahead';
import { Links } from './links/links';
import { SignalingClient } from './links/signaling-client';
import { Overlay } from './overlay';
import type { Bytes, Connect, Snapshot, Storage, Transport } from './ports';
import { Records } from './records/records';
import { seekRecords } from './records/vouching';
import { Store } from './store/store';
import { Downloader } from './transfer/downloader';
import { type TransferMessage, transferCodec } from './transfer/messages';
import { Uploader } from './transfer/uploader';
import { deferred, type Timer } from './waiting';

/** After this long away a visitor gets a new id, so that other peers cannot follow them from visit to visit. */
const IDENTITY_LIFETIME_MS = 1_800_000;
/** A peer stopped for less than this carries on where it was. */
const RESUME_WITHIN_MS = 15_000;

export interface PeerPorts {
  serverUrl: string;
  siteUrl: string;
  /** The server turns away a peer whose lookup is not its own. */
  lookup: LookupProtocol;
  storage: Storage;
  connect: Connect;
  /** The server has welcomed us, or said that other peers have come or gone. */
  onNews(): void;
}

/** A running peer: its parts, how they are joined, and when it is online. */
export class Peer {
  readonly settings: Settings;
  readonly store: Store;
  readonly server: SignalingClient;
  readonly records: Records;
  readonly links: Links;
  readonly overlay: Overlay;
  readonly downloader: Downloader;
  readonly uploader: Uploader;
  /** Settles when the server has answered or failed. */
  connected = deferred<void>();
  /** Settles when the owner's settings are known. */
  readonly welcomed = deferred<void>();
  locality = 0;
  serves = true;
  readonly #state: Snapshot;
  #stunPort = 0;
  #offlineTimer: Timer | undefined;
  readonly #ports: PeerPorts;

  constructor(ports: PeerPorts, saved: Snapshot | undefined) {
    const awayMs = Date.now() - (saved?.activeAtMs ?? 0);
    this.#ports = ports;
    this.#state = {
      ...(saved ?? { ...newIdentity(), activeAtMs: 0, settings: {}, quota: { day: 0, bytes: 0 } }),
      ...(saved && awayMs < RESUME_WITHIN_MS ? { alone: saved.alone } : { alone: true, claim: undefined }),
    };
    const settings = unpackSettings(this.#state.settings);
    this.settings = settings;
    const id = (): PeerId => this.id;
    const send = (to: PeerId, message: TransferMessage): void => {
      // A transfer's message is no reason to dial: whoever wants the chunk does that.
      if (this.links.rttMs(to) !== undefined) this.links.send(to, transferCodec.encode(message));
    };
    this.store = new Store(ports.storage, settings, (object, offered) => {
      const objects = this.serves ? [object] : [];
      this.overlay.feed({ type: 'announce', added: offered ? objects : [], removed: offered ? [] : objects });
    });
    this.server = new SignalingClient(
      ports.connect,
      () => this.#socketUrl(),
      (message) => this.#onServerMessage(message),
      () => {
        this.records.onServerDown();
        this.connected.resolve();
      },
    );
    this.records = new Records(
      (message) => this.server.send(message),
      this.store,
      (path) => this.othersOnline && !this.isExcluded(path),
    );
    this.overlay = new Overlay({
      lookup: ports.lookup,
      send: (to, frame) => this.links.send(to, frame),
      bootstrap: (payload) => this.server.send({ type: 'BOOTSTRAP', payload }),
    });
    this.links = new Links({
      settings,
      id,
      stunUrl: () => `stun:${new URL(ports.serverUrl).hostname}:${this.#stunPort}`,
      maxLinks: () => {
        const status = this.overlay.status;
        return settings.maxLinks + (status ? status.members.length + status.ring.length : 0);
      },
      signal: (dst, signal) => this.server.send({ ...signal, dst }),
      onProgress: (peer) => this.downloader.patience.onProgress(peer),
      onFrame: (from, frame) => this.#onFrame(from, frame),
      onLinked: (peer, rttMs) => {
        this.overlay.feed({ type: 'linked', peer, rttMs });
        this.downloader.pump();
      },
      onUnlinked: (peer) => {
        this.overlay.feed({ type: 'unlinked', peer });
        this.uploader.onUnlinked(peer);
        this.downloader.onUnlinked(peer);
      },
      onUnreachable: (peer, because) => {
        this.overlay.feed({ type: 'unreachable', peer, because });
        this.uploader.onUnlinked(peer);
        this.downloader.avoid(peer);
      },
    });
    this.downloader = new Downloader({ settings, links: this.links, id, send });
    const { quota } = this.#state;
    this.uploader = new Uploader({ settings, store: this.store, quota, id, send, serves: () => this.serves });
  }

  get id(): PeerId {
    return this.#state.id;
  }

  get alone(): boolean {
    return this.#state.alone;
  }

  get paused(): boolean {
    return !!this.#state.paused;
  }

  get othersOnline(): boolean {
    return !this.alone && this.server.state === 'up';
  }

  snapshot(): Snapshot {
    const status = this.overlay.status;
    if (status) this.#state.claim = status.role === 'directory' ? status.key : undefined;
    if (this.server.state !== 'off') this.#state.activeAtMs = Date.now();
    return this.#state;
  }

  /** The new page dials again at once what the old one found useful. */
  attach(transport: Transport): void {
    this.links.attach(transport);
    this.goOnline();
    const status = this.overlay.status;
    if (status?.role === 'idle') this.overlay.feed({ type: 'start' });
    if (!this.othersOnline) return;
    for (const peer of [status?.directory, this.overlay.mirror, ...this.downloader.recentHolders.keys()]) {
      if (peer && peer !== this.id) this.links.dial(peer);
    }
  }

  detach(transport: Transport): void {
    this.links.detach(transport);
    if (this.server.state !== 'off') this.goOnline();
  }

  /** With no transport the peer stays online only for `graceMs`, in which the next page may bring one. */
  goOnline(graceMs = this.settings.pageGraceMs): void {
    if (this.server.state === 'off') {
      if (Date.now() - this.#state.activeAtMs > IDENTITY_LIFETIME_MS) Object.assign(this.#state, newIdentity());
      this.#state.activeAtMs = Date.now();
      this.connected = deferred();
      this.server.start();
    }
    clearTimeout(this.#offlineTimer);
    if (!this.links.transports.length) this.#offlineTimer = setTimeout(() => this.goOffline(), graceMs);
  }

  /** Hands over any role while there are still links to do it on. */
  leave(): void {
    this.overlay.feed({ type: 'leave' });
  }

  goOffline(): void {
    clearTimeout(this.#offlineTimer);
    this.overlay.stop();
    this.links.closeAll();
    this.server.stop();
    Object.assign(this.#state, { alone: true, claim: undefined, activeAtMs: Date.now() });
    this.#ports.onNews();
  }

  /** Whether the owner has kept this path out of sharing. One that cannot be decoded is taken to be. */
  isExcluded(path: string): boolean {
    const { excluded } = this.settings;
    try {
      return !!excluded && new RegExp(excluded, 'i').test(decodeURIComponent(path));
    } catch {
      return true;
    }
  }

  relocate(locality: number): void {
    this.locality = locality;
    this.overlay.feed({ type: 'relocate', locality });
  }

  #socketUrl(): string {
    const { id, token } = this.#state;
    const url = new URL('peerjs', this.#ports.serverUrl.replace(/^http/, 'ws'));
    const query = {
      key: 'peerjs',
      id,
      token,
      flower: `${SIGNALING_VERSION}`,
      site: this.#ports.siteUrl,
      lookup: this.#ports.lookup.name,
    };
    return `${url}?${new URLSearchParams(query)}`;
  }

  #onServerMessage(message: ServerMessage): void {
    switch (message.type) {
      case 'WELCOME':
        this.#onWelcome(message.payload);
        break;
      case 'COMPANY':
        this.#onPeersOnline(message.payload);
        break;
      case 'PURGE':
        this.#state.purges = message.payload.purges;
        this.#purge(message.payload.path, message.payload.prefix);
        break;
      case 'CONTACTS':
        this.overlay.feed({ type: 'contacts', ...message.payload });
        break;
      case 'RECORDS':
        this.records.onRecords(message.payload.records, message.payload.refusals);
        break;
      case 'PAGE':
        this.records.onPage(message.payload);
        dialLikelyDownloads(this, message.payload.tips);
        break;
      case 'EXPIRE':
        this.links.onSignal(message.src, { type: 'LEAVE' });
        break;
      default:
        if ('src' in message) this.links.onSignal(message.src, message);
    }
  }

  #onWelcome(welcome: Welcome): void {
    const { site, stunPort, settings, purges, paused } = welcome;
    const { overlay, id, locality, serves } = this;
    if (purges !== (this.#state.purges ?? purges)) this.#purge('/', true);
    this.#state.purges = purges;
    this.#state.paused = paused;
    this.welcomed.resolve();
    this.#stunPort = stunPort;
    // No dial could succeed without the server.
    this.downloader.avoidedUntilMs.clear();
    this.#state.settings = settings;
    Object.assign(this.settings, unpackSettings(settings));
    if (paused) {
      overlay.stop();
      this.links.closeAll();
    } else if (!overlay.status) {
      overlay.create({ id, site, locality, serves }, this.settings, this.#state.claim);
      overlay.feed({ type: 'announce', added: serves ? [...this.store.offered.keys()] : [], removed: [] });
      for (const link of this.links.open) overlay.feed({ type: 'linked', ...link });
    }
    overlay.feed({ type: 'start' });
    this.#onPeersOnline(welcome);
    this.connected.resolve();
  }

  #purge(path: string, prefix: boolean): void {
    for (const file of this.store.files)
      if (prefix ? file.path.startsWith(path) : file.path === path) this.store.remove(file);
    this.records.forgetAll();
  }

  #onPeersOnline({ alone, mirror }: PeersOnline): void {
    this.#state.alone = alone;
    this.overlay.mirror = mirror;
    if (mirror) this.links.dial(mirror);
    this.#ports.onNews();
    seekRecords(this);
  }

  #onFrame(from: PeerId, frame: Bytes): void {
    const { links, uploader } = this;
    const message = transferCodec.decode(frame);
    if (!message || message.type === 'get') {
      if (!(message ? uploader.onGet(from, message) : this.overlay.onFrame(from, frame))) links.refuse(from);
    } else if (message.type === 'cancel') uploader.onCancel(from, message.request);
    else if (message.type !== 'echo') this.downloader.onReply(from, message);
    else if (message.reply) uploader.onEcho(message.request, links.rttMs(from));
    else links.send(from, transferCodec.encode({ ...message, reply: true }));
  }
}

const newIdentity = (): Pick<Snapshot, 'id' | 'token'> => ({ id: randomHex(8), token: randomHex(16) });
