import { versionOf } from './hashing';
import type { StoredFile } from './ports';
import type { Records } from './records';
import type { Store } from './store';
import type { Timer } from './waiting';

const FIRST_RETRY_MS = 2_000;
const MAX_TRIES = 6;

/** Asks the notary about the copies that came from the origin, since none is shared before it matches a record. */
export class Vouching {
  readonly #tries = new WeakMap<StoredFile, { count: number; nextAtMs: number }>();
  #timer: Timer | undefined;
  readonly #store: Store;
  readonly #records: Records;
  readonly #hasCompany: () => boolean;

  constructor(store: Store, records: Records, hasCompany: () => boolean) {
    this.#store = store;
    this.#records = records;
    this.#hasCompany = hasCompany;
  }

  /** A refusal may pass, as when a second visitor proves the URL, so each copy gets a few tries. */
  review(): void {
    clearTimeout(this.#timer);
    if (!this.#hasCompany()) return;
    for (const file of this.#store.files) {
      const { count, nextAtMs } = this.#tries.get(file) ?? { count: 0, nextAtMs: 0 };
      if (file.record || count >= MAX_TRIES) continue;
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.review(), FIRST_RETRY_MS);
      if (Date.now() < nextAtMs) continue;
      this.#tries.set(file, { count: count + 1, nextAtMs: Date.now() + FIRST_RETRY_MS * 2 ** count });
      this.#ask(file);
    }
  }

  /** The file has just arrived whole, which is new evidence. */
  onReceived(file: StoredFile): void {
    this.#tries.delete(file);
    this.review();
  }

  async #ask(file: StoredFile): Promise<void> {
    const { path, receivedAtMs } = file;
    const version = await versionOf(file.hashes);
    const known = this.#records.peek(path);
    if (typeof known === 'object' && known.version === version) {
      this.#store.onRecord(known);
      return;
    }
    const received = receivedAtMs ? { version, ageMs: Math.max(0, Math.round(Date.now() - receivedAtMs)) } : undefined;
    const verdict = await this.#records.ask({ path, received });
    // The answer may be to an earlier question, asked before the file had arrived; then the next try settles it.
    const outdated = received && typeof verdict === 'object' && verdict.version !== version;
    if (outdated && (this.#tries.get(file)?.count ?? 0) > 1) this.#store.remove(file);
  }
}
