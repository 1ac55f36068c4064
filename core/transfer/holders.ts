import type { PeerId } from '../ids';
import type { FoundVia } from '../lookup/lookup';
import { chunkCount } from '../protocol/record';
import type { Holding } from './choose-peers';
import type { FileVersion, Senders, Urgency } from './protocol';

const MAX_SEARCHES = 3;
const SEARCH_AGAIN_MS = 1_000;
const FOLLOWED_FOR_MS = 10_000;

/** The peers that are thought to hold one file, nearest first, and the state of the search for more. */
export class Holders<File extends FileVersion = FileVersion> {
  readonly peers: PeerId[] = [];
  /** Those that sent a good chunk. */
  readonly used = new Set<PeerId>();
  /** Those that have had their turn. */
  readonly dismissed = new Set<PeerId>();
  readonly file: File;
  /** A request that follows a guess takes over what the guess has learnt, at its own urgency. */
  urgency: Urgency;
  isSearching = false;
  /** The latest search ended with no link to ask over, so it says nothing of who holds the file. */
  wasCutOff = false;
  /** When one of them last said that it is itself waiting for the origin. */
  waitedAtMs = Number.NEGATIVE_INFINITY;
  #via: FoundVia | undefined;
  #searches = 0;
  #afreshAtMs: number | undefined;
  /** Those of another locality. */
  readonly #far = new Set<PeerId>();
  readonly #lackedChunks = new Map<PeerId, number>();

  constructor(file: File, urgency: Urgency) {
    this.file = file;
    this.urgency = urgency;
  }

  get senders(): Senders {
    return { holders: [...this.used], via: this.#via };
  }

  /** One of them has only part of the file. */
  get arePartial(): boolean {
    return this.#lackedChunks.size > 0;
  }

  /** Whether we are following a download that is still coming from the origin. */
  areFollowed(nowMs: number): boolean {
    return nowMs - this.waitedAtMs < FOLLOWED_FOR_MS;
  }

  /** A holder is taken to have every chunk that it has not denied. */
  holdingOf(peer: PeerId): Holding {
    const lacked = this.#lackedChunks.get(peer) ?? 0;
    return { near: !this.#far.has(peer), share: 1 - lacked / chunkCount(this.file.size) };
  }

  onLacked(peer: PeerId): void {
    this.#lackedChunks.set(peer, (this.#lackedChunks.get(peer) ?? 0) + 1);
  }

  /** False while a search is under way, and once another would find nothing new. */
  startSearch(): boolean {
    if (this.isSearching || this.#searches >= MAX_SEARCHES) return false;
    this.#searches++;
    this.isSearching = true;
    return true;
  }

  onFound(peers: PeerId[], via: FoundVia | undefined, wasCutOff: boolean): void {
    const added = peers.filter((peer) => !this.peers.includes(peer));
    this.isSearching = false;
    this.wasCutOff = wasCutOff;
    this.peers.push(...added);
    if (via === 'neighbour') for (const peer of added) this.#far.add(peer);
    if (added.length) this.#via ??= via;
    else this.#searches = MAX_SEARCHES;
  }

  /** Forgets who was named and what they lacked, if that is long enough ago for it to have changed. */
  startAfresh(nowMs: number): boolean {
    this.#afreshAtMs ??= nowMs + SEARCH_AGAIN_MS;
    if (nowMs < this.#afreshAtMs) return false;
    this.#afreshAtMs = undefined;
    this.peers.length = 0;
    this.#lackedChunks.clear();
    this.renew();
    return true;
  }

  /** Says whether any had not been dismissed before. */
  dismissAll(): boolean {
    const before = this.dismissed.size;
    for (const peer of this.peers) this.dismissed.add(peer);
    return this.dismissed.size > before;
  }

  /** A long download looks again from time to time, since holders come and go. */
  renew(): void {
    this.#searches = 0;
  }
}
