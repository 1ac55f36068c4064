import type { ObjectId, PeerId } from '../../core/ids';
import type { FoundVia } from '../../core/lookup/lookup';
import type { FileRecord } from '../../core/protocol/record';
import type { Overlay } from '../overlay';

const MAX_SEARCHES = 3;
const FOLLOWED_FOR_MS = 10_000;

/** `blocking`: the page cannot be drawn without the file, so no link is worth waiting for. */
export type Urgency = 'speculative' | 'blocking' | 'normal' | 'media';

/** The peers that are thought to hold one file, nearest first, and the search for more. */
export class Holders {
  readonly peers: PeerId[] = [];
  /** Those that sent a good chunk. */
  readonly used = new Set<PeerId>();
  /** One of them has only part of the file. */
  partial = false;
  /** When one of them last said that it is itself waiting for the origin. */
  waitedAtMs = 0;
  via: FoundVia | undefined;
  searching: Promise<void> | undefined;
  readonly record: FileRecord;
  readonly object: ObjectId;
  /** A request that follows a guess takes over what the guess has learnt, at its own urgency. */
  urgency: Urgency;
  #searches = 0;
  readonly #overlay: Pick<Overlay, 'find'>;

  constructor(overlay: Pick<Overlay, 'find'>, record: FileRecord, object: ObjectId, urgency: Urgency) {
    this.#overlay = overlay;
    this.record = record;
    this.object = object;
    this.urgency = urgency;
  }

  /** We are following a download that is still coming from the origin. */
  get followed(): boolean {
    return Date.now() - this.waitedAtMs < FOLLOWED_FOR_MS;
  }

  /** Looks for holders besides those known. Undefined once another search would find nothing new. */
  search(): Promise<void> | undefined {
    if (this.searching || this.#searches >= MAX_SEARCHES) return this.searching;
    this.#searches++;
    const found = this.#overlay.find(this.object, [...this.peers], this.urgency === 'speculative');
    this.searching = found.then(({ holders, via }) => {
      const added = holders.filter((peer) => !this.peers.includes(peer));
      this.searching = undefined;
      this.peers.push(...added);
      if (added.length) this.via ??= via;
      else this.#searches = MAX_SEARCHES;
    });
    return this.searching;
  }

  /** A long download looks again from time to time, since holders come and go. */
  renew(): void {
    this.#searches = 0;
  }
}
