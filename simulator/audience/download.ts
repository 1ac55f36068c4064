import type { PeerId } from '../../core/ids';
import { CHUNK_BYTES } from '../../core/protocol/record';
import { delayMs } from '../network/topology';
import type { Loss } from './byte-counts';
import type { Visitor } from './visitor';
import type { SiteFile } from './workload';
import type { World } from './world';

// The downloader's rules, in peer/transfer.
const BYTES_PER_DIAL = 128 * 1024;
const MAX_SEARCHES = 3;

export type Outcome = Loss | 'peers';
type OnSettled = (file: SiteFile, outcome: Outcome) => void;

interface Want {
  file: SiteFile;
  unaskedBytes: number;
  missingBytes: number;
  /** Nearest first, with those that have failed. */
  holders: PeerId[];
  searchesLeft: number;
  searching: boolean;
}

interface Source {
  state: 'known' | 'dialled' | 'failed';
  askedBytes: number;
  progressAtMs: number;
}

/** One page's files, fetched as the worker's downloader does it. A file counts as from peers only if all of it is. */
export class Download<Message> {
  readonly #wants = new Set<Want>();
  readonly #sources = new Map<PeerId, Source>();
  readonly #world: World<Message>;
  readonly #visitor: Visitor<Message>;
  readonly #onSettled: OnSettled;
  #speculative = true;

  constructor(world: World<Message>, visitor: Visitor<Message>, files: SiteFile[], onSettled: OnSettled) {
    this.#world = world;
    this.#visitor = visitor;
    this.#onSettled = onSettled;
    for (const file of files) {
      const size = { unaskedBytes: file.bytes, missingBytes: file.bytes };
      this.#wants.add({ file, ...size, holders: [], searchesLeft: MAX_SEARCHES, searching: false });
    }
  }

  get isNearlyDone(): boolean {
    return [...this.#wants].every(({ unaskedBytes }) => !unaskedBytes);
  }

  /** Searches, dials and asks for whatever it can. */
  pump(): void {
    if (this.#visitor.peer.state !== 'online') return;
    for (const want of this.#wants) if (want.unaskedBytes) this.#place(want);
  }

  /** The page asks for the files, so patience runs: from now, or from the latest progress of any of a file's holders. */
  request(): void {
    const { network, settings } = this.#world;
    const { clock } = network;
    const { links } = this.#visitor.peer;
    const sinceMs = clock.nowMs;
    const progressAtMs = (holder: PeerId): number =>
      Math.max(this.#source(holder).progressAtMs, links.progressAtMs(holder));
    const check = (): void => {
      let nextMs = Infinity;
      for (const want of this.#wants) {
        const deadlineMs = Math.max(sinceMs, ...this.#candidates(want).map(progressAtMs)) + settings.firstByteMs;
        if (deadlineMs > clock.nowMs) nextMs = Math.min(nextMs, deadlineMs);
        else this.#giveUp(want);
      }
      if (this.#wants.size) clock.at(nextMs, check);
    };
    this.#speculative = false;
    check();
    this.pump();
  }

  abandon(): void {
    for (const want of this.#wants) this.#giveUp(want);
  }

  dial(holder: PeerId): void {
    const { peer, recentHolders } = this.#visitor;
    const source = this.#source(holder);
    if (source.state === 'dialled') return;
    source.state = 'dialled';
    peer.links.open(holder, (opened) => {
      source.state = opened ? 'known' : 'failed';
      source.progressAtMs = this.#world.network.clock.nowMs;
      if (!opened) recentHolders.delete(holder);
      this.pump();
    });
  }

  #source(holder: PeerId): Source {
    const source = this.#sources.get(holder) ?? { state: 'known', askedBytes: 0, progressAtMs: 0 };
    this.#sources.set(holder, source);
    return source;
  }

  #candidates({ holders }: Want): PeerId[] {
    return holders.filter((holder) => this.#source(holder).state !== 'failed');
  }

  #place(want: Want): void {
    const { maxHolders, windowBytes } = this.#world.settings;
    const { links } = this.#visitor.peer;
    const candidates = this.#candidates(want);
    if (!candidates.length && !want.searching && !want.searchesLeft) {
      this.#giveUp(want);
      return;
    }
    const open = candidates.filter((holder) => links.has(holder));
    for (const holder of open)
      while (want.unaskedBytes && this.#source(holder).askedBytes < windowBytes) this.#ask(want, holder);
    if (!want.unaskedBytes) return;
    const worth = Math.min(maxHolders, 1 + Math.ceil(want.file.bytes / BYTES_PER_DIAL));
    const closed = candidates.filter((holder) => !open.includes(holder));
    for (const holder of closed.slice(0, Math.max(0, worth - open.length))) this.dial(holder);
    if (candidates.length < worth && !want.searching && want.searchesLeft) this.#search(want);
  }

  #search(want: Want): void {
    const onFound = (found: PeerId[]): void => {
      const added = found.filter((holder) => !want.holders.includes(holder));
      want.holders.push(...added);
      want.searching = false;
      want.searchesLeft = added.length ? want.searchesLeft - 1 : 0;
      if (this.#wants.has(want) && want.unaskedBytes) this.#place(want);
    };
    want.searching = true;
    this.#visitor.peer.find(want.file.object, [...want.holders], onFound, this.#speculative);
  }

  /** A chunk waits its turn on the holder's uplink, and is lost if the link closes before it arrives. */
  #ask(want: Want, holder: PeerId): void {
    const { network, visitors } = this.#world;
    const { clock } = network;
    const { peer, recentHolders } = this.#visitor;
    const other = visitors.get(holder);
    const source = this.#source(holder);
    const bytes = Math.min(CHUNK_BYTES, want.unaskedBytes);
    const oneWayMs = delayMs(peer.place, other?.peer.place ?? peer.place);
    const heardAtMs = clock.nowMs + oneWayMs;
    const holds = other?.held.has(want.file.object);
    const isStillOpen = peer.links.use(holder);
    want.unaskedBytes -= bytes;
    source.askedBytes += bytes;
    clock.at((other && holds ? other.upload(bytes, heardAtMs) : heardAtMs) + oneWayMs, () => {
      source.askedBytes -= bytes;
      if (holds && isStillOpen()) {
        source.progressAtMs = clock.nowMs;
        recentHolders.set(holder, true);
        want.missingBytes -= bytes;
        if (!want.missingBytes) this.#settle(want, 'peers');
      } else {
        want.unaskedBytes += bytes;
        if (isStillOpen()) source.state = 'failed';
      }
      this.pump();
    });
  }

  #giveUp(want: Want): void {
    const { peer } = this.#visitor;
    const knewOne = this.#candidates(want).some((holder) => this.#world.canServe(holder, want.file.object, peer));
    const loss = knewOne ? 'lateLink' : want.searching ? 'lateLookup' : 'missed';
    this.#settle(want, loss);
  }

  #settle(want: Want, outcome: Outcome): void {
    if (this.#wants.delete(want)) this.#onSettled(want.file, outcome);
  }
}
