import { deleteDB } from 'idb';
import type { InstallConfig } from '../../../core/install';
import type { Settings } from '../../../core/protocol/settings';
import { orNothing, within } from '../../../peer/waiting';
import { type Choice, choiceNameFor, forgetChoice, updateChoice } from '../../choice-database';
import { type Broadcast, nameFor } from '../../messages';
import { worker } from '../scope';
import { Database } from '../storage/database';
import { BrowserPeer } from './browser-peer';
import { Gate } from './gate';
import { isOwnRegistration, isOwnWorker, wasDeleted } from './own-script';

const DELETE_TIMEOUT_MS = 3_000;

/** The gate on the browser's ports, and what the worker's events mean to it. */
export class PeerHost extends Gate<BrowserPeer> {
  /** For what must be known at once. Undefined until the peer has started. */
  settings: Settings | undefined;
  #greeted = false;
  readonly #name: string;
  readonly #broadcast: (news: Broadcast) => void;

  constructor(config: InstallConfig) {
    const { registration } = worker;
    const name = nameFor(registration.scope);
    const channel = new BroadcastChannel(name);
    const broadcast = (news: Broadcast): void => channel.postMessage(news);
    super({
      readChoice: () => readChoice(name),
      hasStore: async () => (await indexedDB.databases()).some((database) => database.name === name),
      start: async () => {
        const database = new Database(name);
        const state = (await database.loadState()) ?? { media: {} };
        const started = new BrowserPeer(config, registration.scope, database, state);
        this.settings = started.peer.settings;
        await started.peer.store.load();
        return started;
      },
      async erase(running) {
        await within(DELETE_TIMEOUT_MS, running?.destroy() ?? deleteDB(name));
        if (isOwnRegistration()) await orNothing(registration.unregister());
        broadcast('disabled');
      },
    });
    new BroadcastChannel(choiceNameFor(name)).onmessage = () => this.review();
    this.#name = name;
    this.#broadcast = broadcast;
  }

  /** Only a page that may share registers our worker. Inside a site's own, we wait for a page to say hello. */
  onActivate(): Promise<BrowserPeer | undefined> {
    return isOwnWorker() ? this.admit(async () => true) : this.current();
  }

  /** The page may have slept through the owner's removal of `flower.js`. */
  onHello(): void {
    this.admit(async () => !(await this.#leaveIfDeleted()));
  }

  /** Pages that were talking to an earlier worker must call again. */
  greet(): void {
    if (!this.#greeted) this.#broadcast('started');
    this.#greeted = true;
  }

  /** The visitor is opening a page, which is the moment to look whether they and the owner still want us. */
  async onNavigation(): Promise<void> {
    await this.review();
    await this.#leaveIfDeleted();
  }

  /** Does not wait for the removal, whose turn comes after that of an `admit` that is asking. */
  async #leaveIfDeleted(): Promise<boolean> {
    if (!isOwnWorker() || !(await wasDeleted())) return false;
    this.#broadcast('withdrawn');
    this.remove();
    // A No must still hold if the owner installs it again.
    const choice = await orNothing(readChoice(this.#name));
    if (choice && choice !== 'off') await within(DELETE_TIMEOUT_MS, forgetChoice(this.#name));
    return true;
  }
}

const readChoice = (name: string): Promise<Choice | undefined> => updateChoice(name, (stored) => stored);
