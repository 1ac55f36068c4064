import type { PeerId } from '../core/ids';
import type { LookupProtocol } from '../core/lookup/lookup';
import { isExcluded, type Settings, unpackSettings } from '../core/protocol/settings';
import { type ServerMessage, SIGNALING_VERSION } from '../core/protocol/signaling';
import { type TransferMessage, transferCodec } from '../core/protocol/transfer-frames';
import { linkEvents } from './from-links';
import { onServerMessage } from './from-server';
import { renewIdentity, restore } from './identity';
import { Links } from './links/links';
import { SignalingClient } from './links/signaling-client';
import { Overlay } from './overlay';
import type { PeerParts } from './parts';
import type { Connect, PageView, Snapshot, Storage, Transport } from './ports';
import { Records } from './records/records';
import { Store } from './store/store';
import { Downloader } from './transfer/downloader';
import { Uploader } from './transfer/uploader';
import { deferred, type Timer } from './waiting';

export interface PeerPorts {
  serverUrl: string;
  siteUrl: string;
  /** The server turns away a peer whose lookup is not its own. */
  lookup: LookupProtocol;
  storage: Storage;
  connect: Connect;
  /** The server has welcomed us, or said that other peers have come or gone. */
  onNews(): void;
  /** For a peer that keeps what pages load. */
  isPersonalPage?: PeerParts['isPersonalPage'];
}

/** A running peer: its parts, how they are joined, and when it is online. */
export class Peer implements PeerParts {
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
  locality: number;
  serves = true;
  readonly state: Snapshot;
  #stunUrl = '';
  #offlineTimer: Timer | undefined;
  readonly #ports: PeerPorts;

  constructor(ports: PeerPorts, saved: Snapshot | undefined) {
    this.#ports = ports;
    this.state = restore(saved);
    this.locality = this.state.locality ?? 0;
    const settings = unpackSettings(this.state.settings);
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
      stunUrl: () => this.#stunUrl,
      maxLinks: () => {
        const status = this.overlay.status;
        return settings.maxLinks + (status ? status.members.length + status.ring.length : 0);
      },
      signal: (dst, signal) => this.server.send({ ...signal, dst }),
      ...linkEvents(this),
    });
    this.downloader = new Downloader({ settings, links: this.links, id, send });
    const { quota } = this.state;
    this.uploader = new Uploader({ settings, store: this.store, quota, id, send, serves: () => this.serves });
  }

  get id(): PeerId {
    return this.state.id;
  }

  get alone(): boolean {
    return this.state.alone;
  }

  get paused(): boolean {
    return !!this.state.paused;
  }

  get othersOnline(): boolean {
    return !this.alone && this.server.state === 'up';
  }

  snapshot(): Snapshot {
    const status = this.overlay.status;
    if (status) this.state.claim = status.role === 'directory' ? status.key : undefined;
    if (this.server.state !== 'off') this.state.activeAtMs = Date.now();
    return this.state;
  }

  /** The new page dials again at once what the old one found useful. */
  attach(transport: Transport): void {
    this.links.attach(transport);
    // The owner may have put that right since, and whoever reloads to see should not wait for the next try.
    if (/unknown-site|lookup-mismatch/.test(this.server.state)) this.server.stop();
    this.goOnline();
    const status = this.overlay.status;
    if (status?.role === 'idle') this.overlay.feed({ type: 'start' });
    if (!this.othersOnline) return;
    for (const peer of [status?.directory, this.overlay.mirror, ...this.downloader.machine.recentHolders]) {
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
      renewIdentity(this.state);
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
    Object.assign(this.state, { alone: true, claim: undefined, activeAtMs: Date.now() });
    this.#ports.onNews();
  }

  isExcluded(path: string): boolean {
    return isExcluded(this.settings, path);
  }

  async isPersonalPage(page: PageView): Promise<boolean | undefined> {
    return this.#ports.isPersonalPage?.(page);
  }

  relocate(locality: number): void {
    this.locality = locality;
    this.state.locality = locality;
    this.overlay.feed({ type: 'relocate', locality });
  }

  #socketUrl(): string {
    const { id, token } = this.state;
    const url = new URL('peerjs', this.#ports.serverUrl.replace(/^http/, 'ws'));
    const query = {
      key: 'peerjs',
      id,
      token,
      flower: `${SIGNALING_VERSION}`,
      site: this.#ports.siteUrl,
      lookup: this.#ports.lookup.name,
      // A newcomer is about to ask for contacts, and so gets them a round trip sooner.
      ...(!this.overlay.status && !this.state.claim && { locality: `${this.locality}` }),
    };
    return `${url}?${new URLSearchParams(query)}`;
  }

  #onServerMessage(message: ServerMessage): void {
    if (message.type === 'WELCOME') {
      this.#stunUrl =
        message.payload.stunUrl ?? `stun:${new URL(this.#ports.serverUrl).hostname}:${message.payload.stunPort}`;
      this.welcomed.resolve();
      this.connected.resolve();
    }
    onServerMessage(this, message);
    if (message.type === 'WELCOME' || message.type === 'COMPANY') this.#ports.onNews();
  }
}
