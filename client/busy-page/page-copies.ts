import { chunkCount } from '../../core/protocol/record';
import { headerOf } from '../../peer/http';
import type { Peer } from '../../peer/peer';
import { readChunks } from '../../peer/reader/read-chunks';
import { keep } from '../../peer/store/keep';
import { isComplete } from '../../peer/store/store';
import { delay, orNothing } from '../../peer/waiting';

/** The view's own files come first. The notary may need longer than that to read the page, so there is a second try. */
const DELAYS_MS = [1_000, 6_000];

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
    if (this.#underWay.has(path) || !(this.hasBusyPage || this.#peer.settings.stalePages)) return;
    this.#underWay.add(path);
    for (const ms of DELAYS_MS) {
      await delay(ms);
      if (await orNothing(this.#copy(path))) break;
    }
    this.#underWay.delete(path);
  }

  /** From peers, and from the origin only if none has it. Says whether the notary has answered. */
  async #copy(path: string): Promise<boolean> {
    const peer = this.#peer;
    const { settings, store, records } = peer;
    if (!peer.othersOnline || !peer.serves || settings.pages === 'never' || peer.isExcluded(path)) return false;
    const record = await records.get(path);
    if (typeof record === 'string') return record !== 'pending' && record !== 'unproven';
    if (!settings.stalePages && /no-cache|revalidate/i.test(headerOf(record, 'cache-control') ?? '')) return true;
    const last = chunkCount(record.size) - 1;
    const chunks = readChunks(peer, { record, first: 0, last, urgency: 'speculative', sinceMs: Date.now() });
    let step = await chunks.next();
    while (!step.done) step = await chunks.next();
    const file = store.get(path);
    if (step.value !== 'no-holder' || (file && isComplete(file))) return true;
    const response = await fetch(path, { credentials: 'omit', redirect: 'error', cache: 'no-store' });
    // Kept as any file from the origin is, so the notary hears of it if the bytes differ.
    if (file) store.remove(file);
    if (response.ok) await keep(peer, path, response);
    return true;
  }
}
