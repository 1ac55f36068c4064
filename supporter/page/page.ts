import { deleteDB } from 'idb';
import { newState } from '../../mirror/storage/saved-state';
import { type Progress, storageNameFor } from '../messages';
import { siteOf, tokenOf } from './link';
import { Memory, type Remembered } from './memory';
import { runMirrorWorker } from './mirror-worker';
import { byId, readFields, readLimits, restoreFields, type Scene, show } from './view';

/** After a reload, the old page's lock is gone sooner than this. */
const OTHER_TAB_MS = 500;

const isAble = (): boolean =>
  ['RTCPeerConnection', 'Worker', 'indexedDB'].every((name) => name in window) && !!navigator.locks;

/** Start, Stop and the limits. A new link or limit takes a new run of the mirror. */
class SupporterPage {
  readonly #siteUrl = siteOf(location.href);
  readonly #name = storageNameFor(this.#siteUrl);
  readonly #memory = new Memory(this.#name);
  readonly #serverUrl: string;
  readonly #scriptUrl: string;
  #run: AbortController | undefined;
  #isStarted = false;
  #latest: Pick<Scene, 'state' | 'troubles' | 'visitors'> = { state: 'stopped', troubles: [], visitors: 0 };

  constructor(script: HTMLScriptElement) {
    this.#serverUrl = script.dataset.server ?? '';
    this.#scriptUrl = URL.createObjectURL(new Blob([script.text], { type: 'text/javascript' }));
  }

  open(): void {
    restoreFields(this.#memory.get('limits'));
    // Each takes the other's place, where the second half of a double click would land.
    for (const name of ['start', 'stop']) {
      byId(name).onclick = ({ detail }) => detail > 1 || this.#want(name === 'start');
    }
    byId('delete').onclick = () => void this.#deleteFiles();
    byId('limits').onchange = () => {
      this.#memory.set('limits', readFields());
      this.#run?.abort();
    };
    addEventListener('hashchange', () => this.#want(this.#isStarted));
    // Another tab's figures.
    addEventListener('storage', () => this.#show());
    this.#want(!!this.#memory.get('started'));
  }

  get #obstacle(): string | undefined {
    if (!isAble()) return 'unable';
    return tokenOf(location.href) ? undefined : 'no-token';
  }

  get #totals(): Remembered<'totals'> {
    return this.#memory.get('totals') ?? { givenBytes: 0, files: 0, storedBytes: 0 };
  }

  #want(isStarted: boolean, state = 'stopped'): void {
    this.#isStarted = isStarted && !this.#obstacle;
    this.#memory.set('started', this.#isStarted);
    if (this.#run) {
      this.#run.abort();
      this.#enter(this.#isStarted ? 'connecting' : 'stopping');
    } else if (this.#isStarted) void this.#help();
    else this.#enter(this.#obstacle ?? state);
  }

  /**
   * The lock lets one tab of a browser use the files, and the next take over when that closes. Chromium also
   * never freezes a hidden page that holds one.
   */
  async #help(): Promise<void> {
    this.#run = new AbortController();
    const { signal } = this.#run;
    const waiting = setTimeout(() => this.#enter('waiting'), OTHER_TAB_MS);
    this.#enter('connecting');
    const cause = await navigator.locks
      .request(this.#name, { signal }, () => {
        clearTimeout(waiting);
        return signal.aborted ? undefined : this.#runMirror(signal);
      })
      .catch(() => (signal.aborted ? undefined : 'failed'));
    clearTimeout(waiting);
    this.#run = undefined;
    this.#want(this.#isStarted && !cause, cause);
  }

  #runMirror(signal: AbortSignal): Promise<string | undefined> {
    const siteUrl = this.#siteUrl;
    return runMirrorWorker({
      scriptUrl: this.#scriptUrl,
      terms: { ...readLimits(), serverUrl: this.#serverUrl, siteUrl, token: tokenOf(location.href) },
      state: this.#memory.get('state') ?? newState(siteUrl),
      signal,
      onProgress: (progress) => this.#onProgress(progress, signal),
      onSave: (state) => this.#memory.set('state', state),
    });
  }

  #onProgress({ givenBytes, files, storedBytes, ...latest }: Progress, { aborted }: AbortSignal): void {
    this.#memory.set('totals', { givenBytes: this.#totals.givenBytes + givenBytes, files, storedBytes });
    if (!aborted) this.#latest = latest;
    this.#show();
  }

  async #deleteFiles(): Promise<void> {
    const deleting = navigator.locks.request(this.#name, { ifAvailable: true }, async (lock) => {
      if (!lock) return 'in-use';
      await deleteDB(this.#name);
      this.#memory.set('totals', { ...this.#totals, files: 0, storedBytes: 0 });
      return 'deleted';
    });
    const outcome = await deleting.catch(() => 'failed');
    if (!this.#run) this.#enter(outcome);
  }

  #enter(state: string): void {
    this.#latest = { state, troubles: [], visitors: 0 };
    this.#show();
  }

  #show(): void {
    const offer = this.#obstacle ? undefined : 'start';
    show({ ...this.#latest, totals: this.#totals, button: this.#isStarted ? 'stop' : offer });
  }
}

export function startPage(script: HTMLScriptElement): void {
  new SupporterPage(script).open();
}
