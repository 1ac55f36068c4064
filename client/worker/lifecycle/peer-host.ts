import type { InstallConfig } from '../../../core/install';
import { type Broadcast, nameFor } from '../../messages';
import { worker } from '../scope';
import { Database } from '../storage/database';
import { BrowserPeer } from './browser-peer';
import { isOwnWorker, wasDeleted } from './own-script';

/** Decides when the peer exists: it starts with the first event that needs it, and goes when sharing is turned off. */
export class PeerHost {
  #running: Promise<BrowserPeer | undefined> | undefined;
  #removed = false;
  #greeted = false;
  /** The owner has removed `flower.js`. After a mere opt-out, Chromium may bring this same worker back. */
  #deleted = false;
  readonly #config: InstallConfig;
  readonly #name = nameFor(worker.registration.scope);
  readonly #channel = new BroadcastChannel(this.#name);

  constructor(config: InstallConfig) {
    this.#config = config;
  }

  /** While this is true, every request is left to the browser. */
  get isRemoved(): boolean {
    return this.#removed;
  }

  /** The peer, unless the visitor has not agreed. */
  async current(): Promise<BrowserPeer | undefined> {
    if (this.#removed) return undefined;
    this.#running ??= this.#start(isOwnWorker());
    return this.#running;
  }

  /** A page says hello only for a visitor who has agreed. */
  onHello(): void {
    if (this.#deleted) return;
    this.#running = this.current().then((known) => known ?? this.#start(true));
    this.#removed = false;
  }

  /** Pages that were talking to an earlier worker must call again. */
  greet(): void {
    if (!this.#greeted) this.#broadcast('started');
    this.#greeted = true;
  }

  /** The visitor is opening a page, which is the moment to look whether the owner still wants us. */
  async onNavigation(): Promise<void> {
    if (!isOwnWorker() || !(await wasDeleted())) return;
    this.#deleted = true;
    await this.remove();
  }

  async remove(): Promise<void> {
    const stopping = this.current();
    this.#removed = true;
    await (await stopping)?.destroy();
    this.#broadcast('disabled');
    if (isOwnWorker()) await worker.registration.unregister();
  }

  async #start(create: boolean): Promise<BrowserPeer | undefined> {
    // Inside a site's own worker, we stay out of the way until a page says that the visitor has agreed.
    if (!create && !(await indexedDB.databases()).some(({ name }) => name === this.#name)) return undefined;
    const database = new Database(this.#name);
    const state = (await database.loadState()) ?? { media: {} };
    const started = new BrowserPeer(this.#config, worker.registration.scope, database, state);
    await started.peer.store.load();
    return started;
  }

  #broadcast(news: Broadcast): void {
    this.#channel.postMessage(news);
  }
}
