import { CappedMap } from '../../core/capped-map';
import type { FileRecord, Refusal, RefusalReason } from '../../core/protocol/record';
import {
  type ClientMessage,
  type FileAsk,
  MAX_ASKS_PER_MESSAGE,
  type PageAnswer,
  type PageAsk,
  type StrangerView,
} from '../../core/protocol/signaling';
import { USUAL_PICTURE_ACCEPT, type Variant } from '../../core/protocol/variants';
import { noteArrival } from '../store/freshness';
import type { Store } from '../store/store';
import { type Deferred, deferred, within } from '../waiting';

const MAX_KNOWN = 2_000;
const MAX_PAGES = 32;
const ANSWER_TIMEOUT_MS = 10_000;
/** A hover, the press and the navigation all want the same page's records. */
const PAGE_REUSE_MS = 20_000;

export type Verdict = FileRecord | RefusalReason | 'no-record';

type AskedPage = Deferred<FileRecord[]> & Pick<PageAsk, 'speculative' | 'shown'> & { atMs: number };

/** What this browser's requests have been seen to say. */
export const browser: Variant & { accept: string } = { accept: USUAL_PICTURE_ACCEPT };

/** What the notary has said lately, and the questions on their way to it. */
export class Records {
  /** For each page, the one that many go on to. */
  readonly likelyNext = new CappedMap<string, string>(MAX_PAGES);
  readonly #known = new CappedMap<string, { verdict: Verdict; untilMs: number }>(MAX_KNOWN);
  /** `base` is the record whose hashes the answer may leave out. */
  readonly #asked = new Map<string, Deferred<Verdict> & { base?: FileRecord }>();
  readonly #pages = new CappedMap<string, AskedPage>(MAX_PAGES);
  readonly #strangerViews = new CappedMap<string, StrangerView | undefined>(MAX_PAGES);
  #batch: FileAsk[] = [];
  readonly #send: (message: ClientMessage) => boolean;
  readonly #store: Store;
  readonly #mayAsk: (path: string) => boolean;

  constructor(send: (message: ClientMessage) => boolean, store: Store, mayAsk: (path: string) => boolean) {
    this.#mayAsk = mayAsk;
    this.#send = send;
    this.#store = store;
  }

  /** The verdict that still holds, if there is one. */
  peek(path: string): Verdict | undefined {
    const known = this.#known.get(path);
    return known && Date.now() < known.untilMs ? known.verdict : undefined;
  }

  forget(path: string): void {
    this.#known.delete(path);
  }

  forgetAll(): void {
    this.#known.clear();
    this.#pages.clear();
  }

  async get(path: string): Promise<Verdict> {
    return this.peek(path) ?? this.#asked.get(path)?.promise ?? this.ask({ path });
  }

  /** Asks whatever is known already. */
  async ask(ask: FileAsk): Promise<Verdict> {
    const { path } = ask;
    const known = this.#known.get(path)?.verdict;
    const base = typeof known === 'object' ? known : this.#store.get(path)?.record;
    const asked = this.#asked.get(path) ?? { ...deferred<Verdict>(), base };
    this.#asked.set(path, asked);
    // A page's requests arrive within a moment of each other.
    if (this.#batch.push({ ...ask, known: asked.base?.version }) === 1) setTimeout(() => this.#flush());
    const verdict = await within(ANSWER_TIMEOUT_MS, asked.promise);
    if (this.#asked.get(path) === asked) this.#settle(path, 'no-record');
    return verdict ?? 'no-record';
  }

  /** The records of the files that a page loads at once. */
  async page(path: string, speculative: boolean, shown = false, personal?: boolean): Promise<FileRecord[]> {
    if (!this.#mayAsk(path)) return [];
    let page = this.#pages.get(path);
    let records: FileRecord[] = [];
    if (page && Date.now() - page.atMs < PAGE_REUSE_MS) {
      records = (await within(ANSWER_TIMEOUT_MS, page.promise)) ?? [];
      // An empty answer may only mean that the notary has no proof of the page yet. And it must hear of each view.
      const last = this.#pages.get(path);
      const isNews = shown ? !last?.shown : !speculative && last?.speculative;
      if (!isNews || (records.length && !shown)) return records;
    }
    const brief = records.length > 0;
    this.#send({ type: 'ASK-PAGE', payload: { path, speculative, shown, personal, brief, browser } });
    page = { ...deferred<FileRecord[]>(), speculative, shown, atMs: Date.now() };
    if (brief) page.resolve(records);
    this.#pages.set(path, page);
    return (await within(ANSWER_TIMEOUT_MS, page.promise)) ?? [];
  }

  /** How the origin marks a page that has been shown here, for a stranger. Undefined unless the notary has read it. */
  async strangerView(path: string, personal?: true): Promise<StrangerView | undefined> {
    if (!this.#strangerViews.get(path)) await this.page(path, false, true, personal);
    return this.#strangerViews.get(path);
  }

  onRecords(records: FileRecord[], refusals: Refusal[]): void {
    const nowMs = Date.now();
    for (const record of records) {
      const { path } = record;
      if (record.size && !record.hashes.length) {
        const base = this.#asked.get(path)?.base;
        if (base?.version !== record.version) continue;
        record.hashes = base.hashes;
      }
      noteArrival(record);
      this.#known.set(path, { verdict: record, untilMs: nowMs + record.validForMs });
      this.#store.onRecord(record);
      this.#settle(path, record);
    }
    for (const { path, because, retryAfterMs } of refusals) {
      if (because !== 'alone') this.#known.set(path, { verdict: because, untilMs: nowMs + retryAfterMs });
      this.#store.onRefusal(path, because);
      this.#settle(path, because);
    }
  }

  onPage({ path, records, later, stranger, next }: PageAnswer): void {
    if (next) this.likelyNext.set(path, next);
    this.#strangerViews.set(path, stranger);
    this.onRecords([...records, ...later], []);
    this.#pages.get(path)?.resolve(records);
  }

  onServerDown(): void {
    for (const path of this.#asked.keys()) this.#settle(path, 'no-record');
    this.#pages.clear();
  }

  #settle(path: string, verdict: Verdict): void {
    this.#asked.get(path)?.resolve(verdict);
    this.#asked.delete(path);
  }

  #flush(): void {
    while (this.#batch.length) {
      const files = this.#batch.splice(0, MAX_ASKS_PER_MESSAGE);
      if (!this.#send({ type: 'ASK', payload: { files, browser } })) this.onServerDown();
    }
  }
}
