import { chunkCount, type FileRecord } from '../../core/protocol/record';
import type { Failure } from '../../core/transfer/protocol';
import { headerOf } from '../../peer/http';
import type { Peer } from '../../peer/peer';
import { readChunks } from '../../peer/reader/read-chunks';
import { keep } from '../../peer/store/keep';
import { delay, orNothing } from '../../peer/waiting';

/** The view's own files come first. The notary may need longer than that to read the page, so there are more tries. */
const DELAYS_MS = [1_000, 2_000, 4_000];

/** The page that a busy page has been promised, and is about to ask for. */
export const promised: { path?: string } = {};

/**
 * In the worker: sees to it that the public pages that visitors read are held, so that they can stand in.
 * The browser shows a worker no page that was reached from another site, and in a crowd all are.
 */
export class PageCopies {
  /** A copy may cost the origin a request, so none is made unless the owner has asked for stand-ins. */
  hasBusyPage = false;
  readonly #underWay = new Set<string>();
  readonly #peer: Peer;

  constructor(peer: Peer) {
    this.#peer = peer;
  }

  async onShown(path: string): Promise<void> {
    const peer = this.#peer;
    if (this.#underWay.has(path) || !(this.hasBusyPage || peer.settings.stalePages)) return;
    this.#underWay.add(path);
    for (const ms of DELAYS_MS) {
      await delay(ms);
      const record = peer.serves && (await this.#recordOf(path));
      if (record) await orNothing(this.#copy(record));
    }
    this.#underWay.delete(path);
  }

  /** For a busy page. Says whether the page is now in the store. */
  async promise(path: string): Promise<boolean> {
    const record = await this.#recordOf(path);
    const isHere = !!record && !(await this.#fromPeers(record));
    if (isHere) promised.path = path;
    return isHere;
  }

  async #recordOf(path: string): Promise<FileRecord | undefined> {
    const peer = this.#peer;
    const { pages, stalePages } = peer.settings;
    const record = peer.othersOnline && pages !== 'never' && !peer.isExcluded(path) && (await peer.records.get(path));
    if (typeof record !== 'object') return undefined;
    return stalePages || !/no-cache|revalidate/i.test(headerOf(record, 'cache-control') ?? '') ? record : undefined;
  }

  /** From the origin only if no peer has it. */
  async #copy(record: FileRecord): Promise<void> {
    const peer = this.#peer;
    const { path } = record;
    if ((await this.#fromPeers(record)) !== 'no-holder') return;
    const response = await fetch(path, { credentials: 'omit', redirect: 'error', cache: 'no-store' });
    if (!response.ok) return;
    // Kept as any file from the origin is, so the notary hears of it if the bytes differ.
    const empty = peer.store.get(path);
    if (empty) peer.store.remove(empty);
    peer.records.forget(path);
    await keep(peer, path, response);
  }

  /** Puts the page in the store, or says why it could not. */
  async #fromPeers(record: FileRecord): Promise<Failure | undefined> {
    const last = chunkCount(record.size) - 1;
    const chunks = readChunks(this.#peer, { record, first: 0, last, urgency: 'speculative', sinceMs: Date.now() });
    let step = await chunks.next();
    while (!step.done) step = await chunks.next();
    return step.value;
  }
}
