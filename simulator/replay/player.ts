import type { PeerId } from '../../core/ids';
import type { FlowerMessage } from '../../core/lookup/flower/messages';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import type { VirtualNetwork } from '../../core/virtual/network';
import type { VirtualPeer } from '../../core/virtual/peer';
import type { Place } from '../network/topology';
import { broughtBy, type Holdings, hold, obstacleTo, type Step, stepsOf } from './steps';
import type { FileRequest } from './traffic';
import type { Visit } from './visits';

/** Fetching starts when the pointer rests on a link, this long before the origin logs the page. */
const HOVER_LEAD_MS = 250;
/** From the origin's log of a page: when it replaces the old one, when it asks for its files, and when it can dial. */
const NEW_PAGE_MS = 130;
const FILES_ASKED_MS = 230;
const LINKLESS_MS = 300;
/** The downloader dials one more holder for each. */
const BYTES_PER_DIAL = 128 * 1024;
const MAX_SEARCHES = 3;
/** A home's uplink, 10 Mbit/s. */
const UPLOAD_BYTES_PER_MS = 1_250;

export type Seat = Place & { router: number };

export interface Stage {
  network: VirtualNetwork<FlowerMessage, Seat>;
  players: Map<PeerId, Player>;
  /** Hears of the bytes that peers send for a step. */
  count(step: Step, bytes: number): void;
}

/** Plays one logged visit on a real lookup machine, as the worker would. */
export class Player {
  readonly #stage: Stage;
  readonly #visit: Visit;
  readonly #peer: VirtualPeer<FlowerMessage, Seat>;
  readonly #holdings: Holdings;
  #quotaBytes = DEFAULT_SETTINGS.maxUploadBytesPerDay;

  /** The peer starts now. What the visit did before is already in its store. */
  constructor(stage: Stage, visit: Visit, peer: VirtualPeer<FlowerMessage, Seat>) {
    this.#stage = stage;
    this.#visit = visit;
    this.#peer = peer;
    this.#holdings = broughtBy(visit);
    const { clock } = stage.network;
    const startMs = clock.nowMs;
    for (const step of stepsOf(visit)) {
      if (step.heldAtMs <= startMs) {
        for (const request of step.requests) hold(this.#holdings, request);
        continue;
      }
      clock.at(step.heldAtMs, () => {
        for (const request of step.requests) hold(this.#holdings, request);
        this.#announce(step.requests.map(({ file }) => file));
      });
      this.#schedule(step);
    }
    peer.input({ type: 'start' });
    this.#announce([...this.#holdings.keys()]);
  }

  #announce(files: FileRequest['file'][]): void {
    if (!this.#visit.uploads || !files.length) return;
    this.#peer.input({ type: 'announce', added: files.map(({ object }) => object), removed: [] });
  }

  #schedule(step: Step): void {
    const { clock, options } = this.#stage.network;
    const peer = this.#peer;
    const isClick = step.kind === 'click';
    const heldMs = isClick && step.requests.length ? DEFAULT_SETTINGS.holdPageMs : 0;
    const askedMs = step.atMs + heldMs + (step.page ? FILES_ASKED_MS : 0);
    // A finger gives no notice, so a phone starts with the navigation.
    const wantedMs = isClick ? step.atMs - (this.#visit.uploads ? HOVER_LEAD_MS : 0) : askedMs;
    if (isClick) clock.at(step.atMs + heldMs + NEW_PAGE_MS, () => peer.state === 'online' && peer.click(LINKLESS_MS));
    // The record comes first. Those of lazy pictures came with the page's.
    const hasRecords = !step.page && step.requests.every(({ file }) => file.kind === 'picture');
    clock.at(wantedMs + (hasRecords ? 0 : 2 * options.paths.serverDelayMs(peer.place)), () => {
      for (const request of step.requests) {
        if (!request.bytes || obstacleTo(step, request)) continue;
        const patienceMs = request.file.kind === 'blocking' ? 0 : DEFAULT_SETTINGS.firstByteMs;
        this.#download(step, request, askedMs + patienceMs);
      }
    });
  }

  #download(step: Step, request: FileRequest, firstByteByMs: number): void {
    const { network, players, count } = this.#stage;
    const peer = this.#peer;
    const tried: PeerId[] = [];
    const worthDialling = 1 + Math.ceil(request.bytes / BYTES_PER_DIAL);
    let gotBytes = 0;
    const isOver = (afterMs = 0): boolean =>
      gotBytes ? gotBytes >= request.bytes : network.clock.nowMs + afterMs > firstByteByMs;
    const takeFrom = (holder: Player | undefined): void => {
      if (!holder || isOver(2 * network.options.paths.delayMs(peer.place, holder.#peer.place))) return;
      const bytes = holder.#give(request, gotBytes);
      gotBytes += bytes;
      count(step, bytes);
    };
    const search = (searchesLeft: number): void => {
      if (!searchesLeft || isOver()) return;
      peer.find(request.file.object, [...tried], (holders) => {
        if (isOver()) return;
        const warm = holders.filter((holder) => peer.links.has(holder));
        const chosen = warm.length ? warm : holders.slice(0, worthDialling);
        // With too few holders, it looks for more while it dials those.
        const wantsMore = !warm.length && chosen.length > 0 && chosen.length < worthDialling;
        let unsettled = wantsMore ? Infinity : chosen.length;
        tried.push(...chosen);
        if (wantsMore) search(searchesLeft - 1);
        for (const holder of chosen) {
          peer.links.open(holder, (opened) => {
            if (opened) takeFrom(players.get(holder));
            if (!--unsettled) search(searchesLeft - 1);
          });
        }
      });
    };
    search(MAX_SEARCHES);
  }

  /** As much as it has, may still upload today, and can send before it leaves. */
  #give({ file, bytes }: FileRequest, fromByte: number): number {
    const leftMs = this.#visit.endMs - this.#stage.network.clock.nowMs;
    const heldBytes = Math.min(bytes, this.#holdings.get(file) ?? 0) - fromByte;
    const given = Math.max(0, Math.min(heldBytes, this.#quotaBytes, Math.floor(leftMs * UPLOAD_BYTES_PER_MS)));
    this.#quotaBytes -= given;
    return given;
  }
}
