import type { OffReason, Stats } from '../../core/stats';
import { deferred, orNothing, type Timer, within } from '../../peer/waiting';
import { type Broadcast, nameFor } from '../messages';
import { sendHints } from './hints';
import { ANSWER_TIMEOUT_MS, WorkerLine } from './links/worker-line';
import { activeWorker, findWorker, isOurs } from './registration';

/** A tab hidden for this long stops sharing until it is looked at again, so that the machine can sleep. */
const REST_AFTER_MS = 600_000;
/** Time for a hand-over to leave before the links close. */
const FAREWELL_MS = 1_000;

/** One spell of sharing in one page: from finding the worker until the visitor turns it off. */
export class Session {
  /** Undefined once the worker has answered. */
  reason: OffReason | undefined = 'starting';
  readonly ready: Promise<void>;
  #line: WorkerLine | undefined;
  #channel: BroadcastChannel | undefined;
  readonly #ended = new AbortController();
  readonly #scope: string;
  readonly #onDisabled: () => void;

  constructor(scriptUrl: string, scope: string, onDisabled: () => void) {
    this.#scope = scope;
    this.#onDisabled = onDisabled;
    this.ready = this.#start(scriptUrl);
  }

  async stats(): Promise<Stats | undefined> {
    return this.reason ? undefined : this.#line?.ask<Stats>('stats');
  }

  end(): void {
    this.#ended.abort();
    this.#pause();
  }

  async #start(scriptUrl: string): Promise<void> {
    const { signal } = this.#ended;
    const found = await orNothing(findWorker(scriptUrl, this.#scope, signal));
    if (!found || !(await activeWorker(found))) {
      this.reason = 'registration-failed';
      return;
    }
    if (signal.aborted) return;
    const welcomed = deferred<void>();
    const line = new WorkerLine(found, () => {
      this.reason = undefined;
      welcomed.resolve();
    });
    this.#line = line;
    let resting: Timer | undefined;
    const onVisibility = (): void => {
      clearTimeout(resting);
      if (!document.hidden) {
        if (!line.isOpen) this.#resume();
        return;
      }
      resting = setTimeout(() => {
        line.post({ type: 'resting' });
        setTimeout(() => {
          this.#pause();
          if (!document.hidden && !signal.aborted) this.#resume();
        }, FAREWELL_MS);
      }, REST_AFTER_MS);
    };
    addEventListener('pagehide', () => this.#pause(), { signal });
    addEventListener('pageshow', () => line.isOpen || this.#resume(), { signal });
    document.addEventListener('visibilitychange', onVisibility, { signal });
    this.#resume();
    onVisibility();
    sendHints((message) => line.post(message), signal);
    await within(ANSWER_TIMEOUT_MS, welcomed.promise);
    if (isOurs(found) || !this.reason) return;
    this.reason = 'other-worker';
    this.end();
  }

  #resume(): void {
    this.#channel ??= new BroadcastChannel(nameFor(this.#scope));
    this.#channel.onmessage = ({ data }: MessageEvent<Broadcast>) => {
      if (data === 'disabled') return this.#onDisabled();
      this.#line?.open();
      // The worker may have been stopped in the middle of a picture.
      for (const image of document.images) if (image.complete && !image.naturalWidth && image.src) image.src += '';
    };
    this.#line?.open();
  }

  #pause(): void {
    this.#line?.close();
    this.#channel?.close();
    this.#channel = undefined;
  }
}
