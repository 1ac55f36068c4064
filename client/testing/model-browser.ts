import type { InstallConfig } from '../../core/install';
import type { Choice, ChoiceChange } from '../choice-database';
import { ChoiceRecord } from '../page/consent/choice';
import { Consent, type Sharing } from '../page/consent/consent';
import { Gate } from '../worker/lifecycle/gate';

type Task = () => void;
const NEVER = new Promise<never>(() => undefined);

/** A page or a worker. What it has asked for dies with it. */
interface Thread {
  isAlive: boolean;
}

export interface Tab extends Thread {
  isAwake: boolean;
  record: ChoiceRecord;
  consent: Consent<ModelSession>;
}

interface ModelPeer {
  links: Set<object>;
}

/**
 * One visitor's browser, for tests, around the real `ChoiceRecord`, `Consent` and `Gate`. Every transaction and message
 * waits in a lane until `step` runs it, so a test decides how they interleave. A sleeping tab hears nothing.
 */
export class ModelBrowser {
  /** Everything that a No forbids, as it happens. */
  readonly acts: ('stored' | 'linked' | 'sent')[] = [];
  tabs: Tab[] = [];
  stored: Choice | undefined;
  local: string | undefined;
  hasStore = false;
  registration: object | undefined;
  peer: ModelPeer | undefined;
  #worker: (Thread & { gate: Gate<ModelPeer>; stopped: Promise<void>; stop: Task }) | undefined;
  readonly #lanes = new Map<unknown, Task[]>();
  readonly #mode: InstallConfig['consent'];

  constructor(mode: InstallConfig['consent']) {
    this.#mode = mode;
  }

  /** Runs the next task of one lane, and all that follows from it at once. False if there was none. */
  async step(pick = 0): Promise<boolean> {
    await new Promise(setImmediate);
    const busy = [...this.#lanes.values()].filter((lane) => lane.length);
    busy[pick % busy.length]?.shift()?.();
    await new Promise(setImmediate);
    return busy.length > 0;
  }

  async settle(pick = 0): Promise<void> {
    for (let steps = 0; await this.step(pick + steps); steps++) if (steps > 2_000) throw new Error('It never settles.');
  }

  async finishTransactions(): Promise<void> {
    for (const task of this.#lanes.get('database')?.splice(0) ?? []) task();
    await new Promise(setImmediate);
  }

  later<T>(lane: unknown, thread: Thread, run: () => T): Promise<T> {
    return new Promise((resolve) => {
      const tasks = this.#lanes.get(lane) ?? [];
      this.#lanes.set(lane, tasks);
      tasks.push(() => thread.isAlive && resolve(run()));
    });
  }

  openTab(): Tab {
    const record = new ChoiceRecord({
      update: (change) => this.#update(tab, change),
      local: { get: () => this.local, set: (value) => this.setLocal(value, tab) },
      announce: () => {
        this.#tellTabs((other) => other !== tab && other.consent.review());
        this.later('worker', { isAlive: true }, () => this.#worker?.gate.review());
      },
    });
    const consent = new Consent({
      mode: this.#mode,
      isTop: true,
      record,
      obstacle: () => undefined,
      startSession: () => new ModelSession(this, tab),
      removeWorker: async () => {
        if (await this.later(tab, tab, () => this.registration)) await this.callWorker((gate) => gate.remove());
        else this.hasStore = false;
      },
      onChange: () => undefined,
    });
    const tab: Tab = { isAlive: true, isAwake: true, record, consent };
    this.tabs.push(tab);
    consent.review();
    return tab;
  }

  closeTab(tab: Tab): void {
    tab.consent.session?.end();
    tab.isAlive = false;
    this.tabs = this.tabs.filter((other) => other !== tab);
  }

  setLocal(value: string | undefined, writer?: Tab): void {
    if (value === this.local) return;
    this.local = value;
    this.#tellTabs((tab) => tab !== writer && tab.consent.review());
  }

  stopWorker(): void {
    this.#worker?.stop();
    this.#worker = undefined;
    this.peer = undefined;
  }

  /** Starts the worker if need be, registered or not. If it is stopped first, the caller's wait runs out. */
  callWorker(handle: (gate: Gate<ModelPeer>) => Promise<unknown>): Promise<unknown> {
    return this.later('worker', { isAlive: true }, () => {
      const { gate, stopped } = this.#worker ?? this.#startWorker();
      return Promise.race([handle(gate), stopped]);
    });
  }

  hello(link: object, isOpen = () => true): Promise<unknown> {
    return this.callWorker(async (gate) => {
      const peer = await gate.admit(async () => true);
      if (!peer || !isOpen()) return;
      peer.links.add(link);
      this.acts.push('linked');
    });
  }

  /** A lazy picture, or a page. */
  request(opensPage: boolean): Promise<unknown> {
    return this.callWorker(async (gate) => {
      if (opensPage && !gate.isRemoved) gate.review();
      if (await gate.current()) this.acts.push('sent', 'stored');
    });
  }

  #update(thread: Thread, change: ChoiceChange): Promise<Choice | undefined> {
    return this.later('database', thread, () => {
      this.stored = change(this.stored);
      return this.stored;
    });
  }

  #startWorker() {
    const thread = { isAlive: true };
    const soon = <T>(run: () => T): Promise<T> => (thread.isAlive ? this.later(thread, thread, run) : NEVER);
    const gate = new Gate<ModelPeer>({
      readChoice: () => this.#update(thread, (stored) => stored),
      hasStore: () => soon(() => this.hasStore),
      start: () =>
        soon(() => {
          this.acts.push('stored');
          this.hasStore = true;
          this.peer = { links: new Set() };
          return this.peer;
        }),
      erase: async (running) => {
        if (running) this.peer = undefined;
        await soon(() => Object.assign(this, { hasStore: false }));
        await soon(() => Object.assign(this, { registration: undefined }));
        this.#tellTabs((tab) => tab.consent.onWorkerRemoved());
      },
    });
    let stop = (): void => undefined;
    const stopped = new Promise<void>((resolve) => {
      stop = () => {
        thread.isAlive = false;
        resolve();
      };
    });
    this.#worker = { ...thread, gate, stopped, stop };
    this.#tellTabs((tab) => tab.consent.session?.onWorkerStarted());
    return this.#worker;
  }

  #tellTabs(hear: (tab: Tab) => unknown): void {
    for (const tab of this.tabs) if (tab.isAwake) this.later(tab, tab, () => tab.isAwake && hear(tab));
  }
}

/** Registers, and says hello, as `Session` does. */
export class ModelSession implements Sharing {
  readonly ready: Promise<void>;
  #registration: object | undefined;
  #isOpen = false;
  #isEnded = false;
  readonly #browser: ModelBrowser;
  readonly #tab: Tab;

  constructor(browser: ModelBrowser, tab: Tab) {
    this.#browser = browser;
    this.#tab = tab;
    this.ready = browser.later(tab, tab, () => {
      if (this.#isEnded) return;
      if (!browser.registration) browser.callWorker((gate) => gate.admit(async () => true));
      browser.registration ??= {};
      this.#registration = browser.registration;
      this.resume();
    });
  }

  isStale(): Promise<boolean> {
    const known = this.#registration;
    return this.#browser.later(this.#tab, this.#tab, () => !!known && known !== this.#browser.registration);
  }

  resume(): void {
    if (this.#isOpen || this.#isEnded || !this.#registration || !this.#tab.isAwake) return;
    this.#isOpen = true;
    this.onWorkerStarted();
  }

  onWorkerStarted(): void {
    if (this.#isOpen) this.#browser.hello(this, () => this.#isOpen);
  }

  pause(): void {
    this.#isOpen = false;
    this.#browser.peer?.links.delete(this);
  }

  end(): void {
    this.#isEnded = true;
    this.pause();
  }

  async quit(): Promise<void> {
    if (this.#registration) await this.#browser.callWorker((gate) => gate.remove());
    this.end();
    await this.ready;
  }
}
