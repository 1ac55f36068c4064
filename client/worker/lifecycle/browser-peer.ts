import type { InstallConfig } from '../../../core/install';
import type { Stats } from '../../../core/stats';
import { decisionLog } from '../../../peer/decision-log';
import { isVisiting } from '../../../peer/identity';
import { Peer } from '../../../peer/peer';
import type { Connect, Socket } from '../../../peer/ports';
import { browser } from '../../../peer/records/records';
import { seekRecords } from '../../../peer/records/vouching';
import { doubt } from '../../../peer/store/freshness';
import { heldBytes } from '../../../peer/store/store';
import { delay } from '../../../peer/waiting';
import { LOOKUP } from '../../built-in-lookup';
import { Saves } from '../../downloads/saves';
import { DeliveryLog } from '../delivery-log';
import { isStaticPath } from '../paths';
import type { Database } from '../storage/database';
import { LoadedFiles } from '../storage/loaded-files';
import { PageKinds } from '../storage/page-kinds';
import type { SavedState } from '../storage/saved-state';
import { Pages } from './pages';

const FAREWELL_MS = 300;
const NO_SOCKET: Socket = { send: () => undefined, close: () => undefined };

const openSocket: Connect = (url, onMessage, onClose) => {
  const socket = new WebSocket(url);
  socket.onmessage = ({ data }) => onMessage(data);
  socket.onclose = ({ code, reason }) => onClose(code, reason);
  // One that a content security policy blocks never closes.
  socket.onerror = () => onClose();
  return socket;
};

/** The peer on the browser's ports, with everything that the worker builds around it. */
export class BrowserPeer {
  readonly peer: Peer;
  readonly pages: Pages;
  readonly pageKinds: PageKinds;
  readonly loadedFiles: LoadedFiles;
  readonly saves: Saves;
  readonly state: SavedState;
  #isDestroyed = false;
  #reportedKey: number | undefined;
  readonly deliveries: DeliveryLog;
  readonly #database: Database;

  constructor(config: InstallConfig, scope: string, database: Database, state: SavedState) {
    browser['user-agent'] ??= navigator.userAgent;
    const onNews = (): void => {
      // It may be a server that has just started.
      this.#reportedKey = undefined;
      this.pages.onNews();
      this.save();
    };
    // A request that was under way at a No may still try to bring the peer online.
    const connect: Connect = (...call) => (this.#isDestroyed ? NO_SOCKET : openSocket(...call));
    const isPersonalPage: Peer['isPersonalPage'] = (page) => this.pageKinds.findOut(page);
    this.peer = new Peer(
      { serverUrl: config.server, siteUrl: scope, lookup: LOOKUP, storage: database, connect, onNews, isPersonalPage },
      state.peer,
    );
    this.saves = new Saves(state, () => this.save());
    this.deliveries = new DeliveryLog(state);
    this.pageKinds = new PageKinds(this.peer);
    this.loadedFiles = new LoadedFiles(this.peer, this.deliveries, this.pageKinds);
    this.pages = new Pages(this.peer, this.loadedFiles, this.pageKinds, () => this.save());
    this.pages.copies.hasBusyPage = !!config.busyPage;
    this.state = state;
    decisionLog.enabled = !!state.logs;
    this.#database = database;
  }

  /** Pages call every few seconds, and each time the owner's counts, our records and our snapshot are brought up to date. */
  save(): Promise<unknown> {
    const { server, overlay, links } = this.peer;
    const key = overlay.status?.key;
    while (server.state === 'up') {
      const files = this.deliveries.takeUnreported();
      const { dials } = links;
      if (!files.length && !dials.opened && !dials.failed && key === this.#reportedKey) break;
      server.send({ type: 'REPORT', payload: { files, key, dials } });
      links.dials = { opened: 0, failed: 0 };
      this.#reportedKey = key;
    }
    seekRecords(this.peer);
    this.state.peer = this.peer.snapshot();
    this.state.logs = decisionLog.enabled;
    // Writing a download's chunks now would stall the worker for longer than the holders' windows last.
    return this.#database.saveState(this.state, this.peer.downloader.machine.isNearlyDone);
  }

  onNewPage(): void {
    this.state.isLaterView = isVisiting(this.peer.state);
  }

  async invalidate(path: string): Promise<void> {
    const { store, records, state } = this.peer;
    if (!store.get(path) && !isStaticPath(path)) return;
    records.forget(path);
    doubt(state, path);
    await this.save();
  }

  stats(): Stats {
    const { id, alone, locality, overlay, links, store, server, uploader } = this.peer;
    const status = overlay.status;
    const working = this.peer.paused ? 'paused' : undefined;
    const reason = server.state === 'up' ? working : server.state === 'off' ? 'starting' : server.state;
    const offered = [...store.offered.values()];
    return {
      sharing: !reason,
      reason,
      lookup: LOOKUP.name,
      peer: id,
      role: status?.role ?? 'idle',
      locality,
      directory: status?.directory,
      alone,
      view: status?.view ?? [],
      members: status?.members ?? [],
      ring: status?.ring.map(({ peer }) => peer) ?? [],
      links: links.open,
      bytes: { ...this.deliveries.bytes, uploaded: uploader.bytes },
      stored: {
        files: offered.length,
        bytes: offered.reduce((sum, file) => sum + heldBytes(file), 0),
        paths: offered.map(({ path }) => path),
      },
      files: this.deliveries.files,
    };
  }

  /** Hands over, goes offline and deletes all that was stored. */
  async destroy(): Promise<void> {
    this.#isDestroyed = true;
    this.peer.leave();
    if (this.peer.links.open.length) await delay(FAREWELL_MS);
    this.peer.goOffline();
    await this.#database.destroy();
  }
}
