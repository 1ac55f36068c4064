import type { Reason } from './reasons';

/** Bytes, unless a comment says otherwise. */
export type CountName =
  | 'peers'
  | `origin:${Reason}`
  /** The same bytes again, for visitors who say which view they were for. */
  | `${'first' | 'later'}:${'peers' | 'origin'}`
  | 'notary'
  | 'mirror'
  | 'signaling'
  | 'script'
  /** What `doctor` made this server fetch and send. It is no cost of sharing. */
  | 'doctor'
  /** Newcomers. */
  | 'visitors'
  /** The most visitors at once. */
  | 'online'
  /** Dials that were answered. */
  | `links:${'opened' | 'failed'}`;

export interface Count {
  site: string;
  name: CountName;
  /** Empty for the whole site. */
  path: string;
  value: number;
}

/** Between two saves. Further files count only towards the site's sums. */
const MAX_FILES = 500;

/** One site's counts in this process. */
export class Tally {
  /** Since the process started. */
  readonly totals = new Map<CountName, number>();
  readonly #site: string;
  readonly #taken = new Map<CountName, number>();
  readonly #files = new Map<string, Count>();

  constructor(site: string) {
    this.#site = site;
  }

  add(name: CountName, value: number, path?: string): void {
    this.totals.set(name, (this.totals.get(name) ?? 0) + value);
    if (!path || !value) return;
    const key = `${name} ${path}`;
    const file = this.#files.get(key);
    if (file) file.value += value;
    else if (this.#files.size < MAX_FILES) this.#files.set(key, { site: this.#site, name, path, value });
  }

  /** What is new since the last call. */
  take(): Count[] {
    const counts = [...this.#files.values()];
    this.#files.clear();
    for (const [name, total] of this.totals) {
      const value = total - (this.#taken.get(name) ?? 0);
      if (value) counts.push({ site: this.#site, name, path: '', value });
      this.#taken.set(name, total);
    }
    return counts;
  }
}
