import type { PeerId } from '../ids';
import type { FoundVia } from '../lookup/lookup';
import { CHUNK_BYTES } from '../protocol/record';
import { choosePeers, type Thresholds } from './choose-peers';
import type { Holders } from './holders';
import { mayAwaitLink, type Patience } from './patience';
import type { Failure, FileVersion, Reply, TransferContext } from './protocol';
import type { Standing } from './standing';
import type { Want, Wants } from './wants';

const TICK_MS = 40;
const MAX_ASKS_PER_HOLDER = 32;
/** `windowBytes` fills a visitor's uplink up to this round trip. A longer path gets a larger window, up to twice that. */
const WINDOW_ROUND_TRIP_MS = 75;
/** A file is worth one more link for each this many bytes. */
const BYTES_PER_DIAL = 128 * 1024;
/** When its holders failed in several ways, a chunk's failure is the first of these. */
const GRAVEST_FIRST: Failure[] = ['bad-chunk', 'too-slow', 'no-link'];

export interface SchedulerParts<File extends FileVersion> {
  context: TransferContext<File>;
  wants: Wants<File>;
  standing: Standing;
  patience: Patience;
  thresholds: Thresholds;
}

/** Which chunk from which holder: it spreads the wanted chunks over links, and gives up those that take too long. */
export class Scheduler<File extends FileVersion> {
  readonly #searches = new Map<number, Holders<File>>();
  #nextSearch = 0;
  #isTicking = false;
  #tickedAtMs = Number.NEGATIVE_INFINITY;
  readonly #parts: SchedulerParts<File>;

  constructor(parts: SchedulerParts<File>) {
    this.#parts = parts;
  }

  /** Asks for every chunk that can be asked for, small files first and guesses last, and keeps the clock ticking while any is wanted. */
  placeAll(): void {
    const { context, wants, patience } = this.#parts;
    while (wants.hasChanged) {
      wants.hasChanged = false;
      patience.onWanted(wants.bytes);
      const waiting = wants.all.filter(({ state }) => state === 'waiting');
      // A style that names another is small, and must not queue behind the page's pictures.
      const rank = ({ holders }: Want<File>): number =>
        2 * Number(holders.urgency === 'speculative') + Number(holders.file.size > CHUNK_BYTES);
      // Where one chunk of a file must wait, so must the rest, unless a holder has denied them.
      const stuck = new Set<Holders<File>>();
      for (const want of waiting.sort((a, b) => rank(a) - rank(b))) {
        const isOrdinary = !want.tried.length;
        if (want.state !== 'waiting' || (isOrdinary && stuck.has(want.holders))) continue;
        this.#place(want);
        if (isOrdinary && want.state === 'waiting') stuck.add(want.holders);
      }
    }
    if (this.#isTicking || !wants.size) return;
    if (this.#wasHeldUp) patience.restartWindow();
    this.#tickedAtMs = context.nowMs;
    this.#isTicking = true;
    context.act({ type: 'timer', name: 'tick', afterMs: TICK_MS });
  }

  onFound(request: number, peers: PeerId[], via: FoundVia | undefined): void {
    this.#searches.get(request)?.onFound(peers, via, this.#parts.standing.isCutOff);
    this.#searches.delete(request);
    this.#parts.wants.hasChanged = true;
  }

  onReply(reply: Reply): void {
    const { context, wants, standing, patience } = this.#parts;
    const { peer } = reply;
    const ask = wants.askOf(reply.request);
    if (ask?.peer !== peer || ask.want.state !== 'asked') {
      // Word of a chunk that we gave up on: the holder had only a hiccup.
      if (reply.type !== 'deny') standing.forgive(peer);
      return;
    }
    const { want } = ask;
    patience.onProgress(peer, reply.type === 'part' ? reply.bytes : 0);
    if (reply.type === 'wait') {
      want.holders.waitedAtMs = context.nowMs;
    } else if (reply.type === 'part') {
      ask.receivedBytes += reply.bytes;
      if (!reply.bytes || ask.receivedBytes > want.bytes) this.#onLie(peer);
      else if (reply.last) wants.check(ask);
    } else if (reply.busy) {
      this.avoid(peer, 'no-holder');
    } else {
      want.holders.onLacked(peer);
      want.tried.push(peer);
      wants.recall(want);
    }
  }

  onChecked(request: number, isGood: boolean): void {
    const { wants, standing } = this.#parts;
    const ask = wants.askOf(request);
    if (!ask) return;
    if (isGood) {
      ask.want.holders.used.add(ask.peer);
      standing.onGoodChunk(ask.peer);
      wants.arrive(ask);
    } else {
      ask.want.tried.push(ask.peer);
      wants.recall(ask.want);
      this.#onLie(ask.peer);
    }
  }

  /** Its chunks are asked for again, over a new link if need be: it may only have clicked. Twice is too often. */
  onUnlinked(peer: PeerId): void {
    const { wants } = this.#parts;
    for (const want of wants.owedBy(peer)) {
      if (want.wasDropped) want.tried.push(peer);
      want.wasDropped = true;
      wants.recall(want);
    }
    wants.hasChanged = true;
  }

  avoid(peer: PeerId, because: Failure): void {
    const { wants, standing } = this.#parts;
    standing.avoid(peer, because);
    for (const want of wants.owedBy(peer)) {
      want.failure = because;
      wants.recall(want);
    }
    wants.hasChanged = true;
  }

  onTick(): void {
    const { context, wants, standing, patience } = this.#parts;
    this.#isTicking = false;
    wants.hasChanged = true;
    // What peers sent meanwhile is still waiting to be read, so they cannot be judged yet.
    if (this.#wasHeldUp) return;
    const all = wants.all;
    const roundTripsMs = all.flatMap(({ ask }) => (ask ? (standing.rttMs.get(ask.peer) ?? 0) : []));
    if (!roundTripsMs.length) patience.restartWindow();
    const isTooSlow = patience.closeWindow(Math.min(...roundTripsMs));
    const isIdle = (peer: PeerId): boolean => standing.rttMs.has(peer) && !wants.owedBy(peer).length;
    for (const want of all) {
      const { state, ask, holders } = want;
      if (state !== 'waiting' && state !== 'asked') continue;
      const candidates = this.#candidates(want);
      const stallMs = patience.stallMs(holders, ask && standing.rttMs.get(ask.peer));
      if (isTooSlow?.(holders)) wants.fail(want, 'too-slow');
      else if (patience.hasWaitedEnough(want.sinceMs, candidates, holders.urgency)) {
        if (!standing.rttMs.size) standing.onWaitedForLink();
        this.#giveUp(want, candidates);
      } else if (ask && patience.quietMs(ask.peer) > stallMs) this.avoid(ask.peer, 'too-slow');
      else if (ask && context.nowMs - ask.sentAtMs > stallMs && candidates.some(isIdle)) wants.recall(want);
    }
  }

  get #wasHeldUp(): boolean {
    return this.#parts.context.nowMs - this.#tickedAtMs > 3 * TICK_MS;
  }

  #candidates({ holders, tried }: Want<File>): PeerId[] {
    const { standing } = this.#parts;
    return holders.peers.filter(
      (peer) =>
        !tried.includes(peer) &&
        !holders.dismissed.has(peer) &&
        !standing.avoidedFor(peer) &&
        (mayAwaitLink(holders.urgency) || standing.rttMs.has(peer)),
    );
  }

  #place(want: Want<File>): void {
    const { context, wants, standing, patience, thresholds } = this.#parts;
    const { maxHolders } = context.settings;
    const { holders } = want;
    // Nobody waits for a guess, so that goes on trying.
    if (standing.cannotLink && holders.urgency !== 'speculative') {
      wants.fail(want, 'no-link');
      return;
    }
    const candidates = this.#candidates(want);
    const holdings = candidates.map((peer) => holders.holdingOf(peer));
    if (!choosePeers(holdings, thresholds)) {
      const maySearch = mayAwaitLink(holders.urgency) || !holders.peers.length;
      if (maySearch) this.#search(holders);
      if (maySearch && holders.isSearching) return;
      // Those who were named and lack it have asked for it too, so one of them will soon have it.
      const isWorthWaiting = maySearch && holders.peers.length > 0 && patience.mayAwaitHolders(want.sinceMs);
      if (!isWorthWaiting) this.#giveUp(want, []);
      else if (holders.startAfresh(context.nowMs)) this.#searchAfresh(holders);
      return;
    }
    const open = candidates.filter((peer) => standing.rttMs.has(peer)).slice(0, maxHolders);
    if (this.#askLeastLoaded(want, open)) return;
    const wantedLinks =
      holders.urgency === 'background' ? 1 : Math.min(maxHolders, 1 + Math.ceil(holders.file.size / BYTES_PER_DIAL));
    const closed = candidates.filter((peer) => !open.includes(peer));
    for (const peer of closed.slice(0, Math.max(0, wantedLinks - open.length))) context.act({ type: 'dial', peer });
    if (candidates.length < wantedLinks) this.#search(holders);
  }

  /** False if none has room in its window. */
  #askLeastLoaded(want: Want<File>, open: PeerId[]): boolean {
    const { context, wants, standing, patience } = this.#parts;
    const loads = open.map((peer) => {
      const owed = wants.owedBy(peer);
      const windows = Math.min(2, Math.max(1, (standing.rttMs.get(peer) ?? 0) / WINDOW_ROUND_TRIP_MS));
      return { peer, asks: owed.length, bytes: owed.reduce((sum, { bytes }) => sum + bytes, 0) / windows };
    });
    const [best] = loads.filter(({ asks }) => asks < MAX_ASKS_PER_HOLDER).sort((a, b) => a.bytes - b.bytes);
    if (!best || best.bytes >= context.settings.windowBytes) return false;
    if (!best.asks) patience.onFirstAsk(best.peer);
    wants.ask(want, best.peer);
    return true;
  }

  #search(holders: Holders<File>): void {
    if (!holders.startSearch()) return;
    const request = this.#nextSearch++;
    const { file, peers, urgency } = holders;
    this.#searches.set(request, holders);
    this.#parts.context.act({ type: 'find', request, file, skip: [...peers], speculative: urgency === 'speculative' });
  }

  #searchAfresh(holders: Holders<File>): void {
    for (const want of this.#parts.wants.all) if (want.holders === holders) want.tried.length = 0;
    this.#search(holders);
  }

  #onLie(peer: PeerId): void {
    const { context, wants } = this.#parts;
    for (const want of wants.all) if (want.holders.peers.includes(peer)) want.failure = 'bad-chunk';
    this.avoid(peer, 'bad-chunk');
    context.act({ type: 'refuse', peer });
  }

  #giveUp(want: Want<File>, candidates: PeerId[]): void {
    this.#parts.wants.fail(want, this.#failureOf(want, candidates));
  }

  /** Why peers did not send a chunk. `candidates` are the holders that it was still waiting for. */
  #failureOf({ failure, holders, tried }: Want<File>, candidates: PeerId[]): Failure {
    const { standing } = this.#parts;
    const isLinked = (peer: PeerId): boolean => standing.rttMs.has(peer);
    if (failure === 'bad-chunk' || failure === 'too-slow') return failure;
    if (candidates.length) return candidates.some(isLinked) ? 'too-slow' : 'no-link';
    if (tried.length) return 'no-holder';
    const unlinked = mayAwaitLink(holders.urgency) ? undefined : 'no-link';
    const causes = holders.peers.map((peer) => standing.avoidedFor(peer) ?? unlinked);
    const gravest = GRAVEST_FIRST.find((cause) => causes.includes(cause));
    if (gravest) return gravest;
    // A lookup needs a link too.
    if (holders.isSearching) return standing.rttMs.size ? 'too-slow' : 'no-link';
    return !holders.peers.length && holders.wasCutOff ? 'no-link' : 'no-holder';
  }
}
