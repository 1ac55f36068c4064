import type { Prompt } from '../../core/install';
import type { OffReason, Stats } from '../../core/stats';
import { deferred, orNothing, type Timer, within } from '../../peer/waiting';
import { LinkClicks } from '../downloads/link-clicks';
import { nameFor } from '../messages';
import type { Sharing } from './consent/consent';
import { sendHints } from './hints';
import { ANSWER_TIMEOUT_MS, WorkerLine } from './links/worker-line';
import { activeWorker, findWorker, isOurs } from './registration';

/** A tab hidden for this long stops sharing until it is looked at again, so that the machine can sleep. */
const REST_AFTER_MS = 600_000;
/** Time for a hand-over to leave before the links close. */
const FAREWELL_MS = 1_000;

/** Has the worker, if there is one, delete what it stored and unregister. */
export async function removeWorker(scope: string): Promise<void> {
  const registration = await navigator.serviceWorker.getRegistration(scope);
  if (registration && (await activeWorker(registration))) await new WorkerLine(registration).ask('disable');
  // A store can outlive its worker, as one of version 0.1.0 did.
  else indexedDB.deleteDatabase(nameFor(scope));
}

/** One spell of sharing in one page. It pauses by itself, and resumes only when told to. */
export class Session implements Sharing {
  /** Undefined once the worker has answered. */
  reason: OffReason | undefined = 'starting';
  readonly ready: Promise<void>;
  #line: WorkerLine | undefined;
  #registration: ServiceWorkerRegistration | undefined;
  #resting: Timer | undefined;
  readonly #ended = new AbortController();

  constructor(scriptUrl: string, scope: string, downloading: Prompt, onChange: () => void) {
    this.ready = this.#start(scriptUrl, scope, downloading, onChange).then(onChange);
  }

  async stats(): Promise<Stats | undefined> {
    return this.reason ? undefined : this.#line?.ask<Stats>('stats');
  }

  async isStale(): Promise<boolean> {
    const known = this.#registration;
    return !!known && known !== (await orNothing(navigator.serviceWorker.getRegistration(known.scope)));
  }

  resume(): void {
    if (!document.hidden && !this.#line?.isOpen) this.#line?.open();
  }

  /** A worker that has just started has no ports. It reads the visitor's choice before it takes one. */
  onWorkerStarted(): void {
    if (!this.#line?.isOpen) return;
    this.#line.open();
    // It may have been stopped in the middle of a picture.
    for (const image of document.images) if (image.complete && !image.naturalWidth && image.src) image.src += '';
  }

  end(): void {
    this.#ended.abort();
    clearTimeout(this.#resting);
    this.#line?.close();
    this.#line = undefined;
  }

  async quit(): Promise<void> {
    // A running peer needs this page's links for a moment more, to hand over its role.
    if (!this.reason) await this.#line?.ask('disable');
    this.end();
    // A registration that is under way cannot be seen yet, nor called off.
    await this.ready;
  }

  async #start(scriptUrl: string, scope: string, downloading: Prompt, onChange: () => void): Promise<void> {
    const { signal } = this.#ended;
    const found = await orNothing(findWorker(scriptUrl, scope, signal));
    if (!found || !(await activeWorker(found))) {
      this.reason = 'registration-failed';
      return;
    }
    if (signal.aborted) return;
    const settled = deferred<unknown>();
    // A site's own worker has its own way with navigations.
    const clicks = isOurs(found) ? new LinkClicks(scope, downloading, signal) : undefined;
    const line = new WorkerLine(found, (news) => {
      if (news.type !== 'welcome') return clicks?.onMessage(news);
      this.reason = undefined;
      settled.resolve(true);
      onChange();
    });
    this.#line = line;
    this.#registration = found;
    signal.onabort = settled.resolve;
    addEventListener('pagehide', () => line.close(), { signal });
    document.addEventListener('visibilitychange', () => this.#restIfHidden(line), { signal });
    line.open();
    this.#restIfHidden(line);
    sendHints((message) => line.post(message), signal);
    await within(ANSWER_TIMEOUT_MS, settled.promise);
    if (isOurs(found) || !this.reason) return;
    this.reason = 'other-worker';
    this.end();
  }

  #restIfHidden(line: WorkerLine): void {
    clearTimeout(this.#resting);
    if (!document.hidden) return;
    this.#resting = setTimeout(() => {
      line.post({ type: 'resting' });
      setTimeout(() => {
        line.close();
        // It may have been looked at in the meantime.
        this.resume();
      }, FAREWELL_MS);
    }, REST_AFTER_MS);
  }
}
