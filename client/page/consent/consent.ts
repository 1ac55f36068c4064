import type { InstallConfig } from '../../../core/install';
import type { OffReason } from '../../../core/stats';
import { orNothing } from '../../../peer/waiting';
import type { ChoiceRecord } from './choice';

/** One spell of sharing in one page. */
export interface Sharing {
  readonly ready: Promise<void>;
  /** Whether its worker was removed while the page slept. */
  isStale(): Promise<boolean>;
  /** Takes up sharing again after a sleep. */
  resume(): void;
  end(): void;
  /** As `end`, but first tells the worker to remove itself. */
  quit(): Promise<void>;
}

export interface ConsentPorts<Session> {
  mode: InstallConfig['consent'];
  isTop: boolean;
  record: ChoiceRecord;
  obstacle(): OffReason | undefined;
  startSession(): Session;
  removeWorker(): Promise<void>;
  onChange(): void;
}

/** Keeps a page in step with the visitor's choice. A page starts or resumes sharing only here, straight after a read. */
export class Consent<Session extends Sharing> {
  session: Session | undefined;
  /** One step at a time, so that a Yes waits for the removal that a No has begun. */
  #steps: Promise<unknown> = Promise.resolve();
  #hasRemovedWorker = false;
  readonly #ports: ConsentPorts<Session>;

  constructor(ports: ConsentPorts<Session>) {
    this.#ports = ports;
  }

  get offReason(): OffReason | undefined {
    const { mode, isTop, record, obstacle } = this.#ports;
    if (record.choice === 'off') return 'disabled';
    // A frame shows no notice, so it shares only for a visitor who has had one.
    const agreed = record.choice === 'on' || (mode === 'notice' && (isTop || record.choice));
    return obstacle() ?? (agreed ? undefined : 'awaiting-consent');
  }

  /** For when the page starts or wakes, or hears that the choice has changed. */
  review(): Promise<unknown> {
    return this.#queue(async () => {
      if (await this.session?.isStale()) this.#endSession();
      await this.#ports.record.read();
      if (this.offReason) return this.#stop();
      this.#hasRemovedWorker = false;
      this.session ??= this.#ports.startSession();
      this.session.resume();
      this.#ports.onChange();
    });
  }

  async enable(): Promise<void> {
    await this.#ports.record.answer('on');
    await this.review();
    await this.session?.ready;
  }

  /** It does not wait for its turn, since the page may be about to close. */
  async disable(): Promise<void> {
    const saved = this.#ports.record.answer('off');
    this.#hasRemovedWorker = false;
    const stopped = this.#stop();
    await this.#queue(() => Promise.all([saved, stopped]));
  }

  /** If that was for a No which has since been taken back, the page starts afresh. */
  onWorkerRemoved(): void {
    this.#endSession();
    this.review();
  }

  /** Also run for a visitor who has turned on a privacy signal since the worker was installed. */
  async #stop(): Promise<void> {
    const { isTop, record, removeWorker, onChange } = this.#ports;
    const quitting = this.session?.quit();
    const mustRemove = !this.#hasRemovedWorker && (isTop || record.choice === 'off');
    this.session = undefined;
    this.#hasRemovedWorker = true;
    onChange();
    await quitting;
    if (mustRemove) await orNothing(removeWorker());
  }

  #endSession(): void {
    this.session?.end();
    this.session = undefined;
  }

  #queue(step: () => Promise<unknown>): Promise<unknown> {
    this.#steps = orNothing(this.#steps.then(step));
    return this.#steps;
  }
}
