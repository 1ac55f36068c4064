import { urlOf } from '../../../core/protocol/assets';
import { chunkCount, type FileRecord } from '../../../core/protocol/record';
import { GuessBudget } from '../../../core/transfer/guess-budget';
import type { Peer } from '../../../peer/peer';
import { type Reading, readChunks } from '../../../peer/reader/read-chunks';
import { isComplete } from '../../../peer/store/store';
import { discard, fromHttpCache } from '../storage/http-cache';

/** Fetches the next page's files from peers while the old page's links are still open. It never uses the origin. */
export class Prefetcher {
  readonly #budget: GuessBudget;
  readonly #underWay = new Map<string, Promise<void>>();
  readonly #peer: Peer;

  constructor(peer: Peer) {
    this.#peer = peer;
    this.#budget = new GuessBudget(peer.settings);
  }

  /** `speculative` until the navigation has started. Gives a promise for each file, which settles when it is here or will not come. */
  async page(path: string, speculative: boolean): Promise<Promise<void>[]> {
    const peer = this.#peer;
    if (!speculative) this.#budget.renew();
    const records = await peer.records.page(path, speculative);
    return records.map((record) => {
      const underWay = this.#underWay.get(record.path) ?? this.#file(record);
      this.#underWay.set(record.path, underWay);
      return underWay.finally(() => this.#underWay.delete(record.path));
    });
  }

  async #file(record: FileRecord): Promise<void> {
    const peer = this.#peer;
    const { path, size } = record;
    const file = peer.store.get(path);
    if (file && isComplete(file)) return;
    const cached = await fromHttpCache(urlOf(location.origin, path));
    discard(cached);
    if (cached || !this.#budget.spend(size)) return;
    let missingBytes = size;
    const reading: Reading = {
      record,
      first: 0,
      last: chunkCount(size) - 1,
      urgency: 'speculative',
      sinceMs: Date.now(),
    };
    for await (const chunk of readChunks(peer, reading)) missingBytes -= chunk.length;
    this.#budget.refund(missingBytes);
  }
}
