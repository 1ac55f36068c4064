import type { ObjectId } from '../../core/ids';
import type { FlowerMessage } from '../../core/lookup/flower/messages';
import { CHUNK_BYTES } from '../../core/protocol/record';
import type { FileVersion, Urgency } from '../../core/transfer/protocol';
import type { DownloadWorld, Outcome } from '../../core/virtual/downloader';
import type { VirtualPeer } from '../../core/virtual/peer';
import { type Answer, type ChunkRequest, VirtualUploader } from '../../core/virtual/uploader';
import type { Place } from '../network/topology';
import { BYTES_PER_MS, VirtualWorker } from '../network/virtual-worker';
import type { Visit } from './audience';
import type { FileRequest, StaticFile } from './request-table';
import { broughtBy, type Holdings, hold, obstacleTo, type Step, stepsOf } from './steps';

/** Fetching starts when the pointer rests on a link, this long before the origin logs the page. */
const HOVER_LEAD_MS = 250;
/** From the origin's log of a page: when it replaces the old one, when it asks for its files, and when it can dial. */
const NEW_PAGE_MS = 130;
const FILES_ASKED_MS = 230;
const LINKLESS_MS = 300;
const URGENCIES: Record<StaticFile['kind'], Urgency> = {
  blocking: 'blocking',
  picture: 'normal',
  download: 'normal',
  media: 'media',
};

/** A log does not say which part of a file was asked for, so every request counts from the file's start. */
const versionOf = ({ file, bytes }: FileRequest): FileVersion => ({
  object: file.object,
  version: `${bytes}`,
  size: bytes,
});

export type Seat = Place & { router: number };

export interface Stage extends DownloadWorld<FlowerMessage, Seat> {
  /** Hears of each request as it is made, and gives what is to hear of the bytes that peers sent for it. */
  onRequest(step: Step): (peerBytes: number) => void;
}

/** Plays one logged visit on the real lookup and transfer machines, as the worker would. */
export class Player {
  readonly uploader: VirtualUploader;
  readonly #worker: VirtualWorker<FlowerMessage, Seat>;
  readonly #stage: Stage;
  readonly #visit: Visit;
  readonly #peer: VirtualPeer<FlowerMessage, Seat>;
  readonly #holdings: Holdings;
  /** Those that it has announced. */
  readonly #filesByObject = new Map<ObjectId, StaticFile>();
  #quotaBytes: number;
  #requestsUnderWay = 0;
  #isLeaving = false;

  /** The peer starts now. What the visit did before is already in its store. */
  constructor(stage: Stage, visit: Visit, peer: VirtualPeer<FlowerMessage, Seat>) {
    this.#stage = stage;
    this.#visit = visit;
    this.#peer = peer;
    this.#holdings = broughtBy(visit);
    const { clock } = stage.network;
    this.#quotaBytes = stage.settings.maxUploadBytesPerDay;
    this.#worker = new VirtualWorker(stage, peer);
    this.uploader = new VirtualUploader(clock, BYTES_PER_MS, (request) => this.#answer(request));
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
    clock.at(visit.endMs, () => {
      this.#isLeaving = true;
      this.#leaveIfDone();
    });
    peer.input({ type: 'start' });
    if (stage.mirror) peer.links.open(stage.mirror);
    this.#announce([...this.#holdings.keys()]);
  }

  #announce(files: StaticFile[]): void {
    if (!this.#visit.uploads || !files.length) return;
    for (const file of files) this.#filesByObject.set(file.object, file);
    this.#peer.input({ type: 'announce', added: files.map(({ object }) => object), removed: [] });
  }

  #schedule(step: Step): void {
    const { network } = this.#stage;
    const { clock, options } = network;
    const worker = this.#worker;
    const requests = step.requests.filter((request) => request.bytes && !obstacleTo(step, request));
    const serverTripMs = 2 * options.paths.serverDelayMs(this.#peer.place);
    const askForFiles = (): void => {
      for (const request of requests) this.#fetch(step, request);
    };
    clock.at(step.atMs, () => {
      this.#requestsUnderWay += requests.length;
    });
    if (step.kind === 'held') {
      clock.at(Math.max(step.atMs, clock.nowMs) + serverTripMs, askForFiles);
      return;
    }
    if (step.kind !== 'click') {
      // The record comes first. Those of lazy pictures came with the page's.
      const hasRecords = !step.page && requests.every(({ file }) => file.kind === 'picture');
      clock.at(step.atMs + (step.page ? FILES_ASKED_MS : 0) + (hasRecords ? 0 : serverTripMs), askForFiles);
      return;
    }
    // A finger gives no notice, so a phone starts with the navigation.
    const recordsAtMs = step.atMs - (this.#visit.uploads ? HOVER_LEAD_MS : 0) + serverTripMs;
    const embedded = requests.filter(({ file }) => file.kind === 'picture' || file.kind === 'blocking');
    clock.at(recordsAtMs, () => worker.prefetch(embedded.map(versionOf)));
    clock.at(step.atMs + NEW_PAGE_MS, () => worker.replacePage(LINKLESS_MS));
    clock.at(Math.max(step.atMs + FILES_ASKED_MS, recordsAtMs), askForFiles);
  }

  #fetch(step: Step, request: FileRequest): void {
    const count = this.#stage.onRequest(step);
    const onDone = ({ peerBytes }: Outcome): void => {
      count(peerBytes);
      this.#requestsUnderWay--;
      this.#leaveIfDone();
    };
    this.#worker.fetch(versionOf(request), URGENCIES[request.file.kind], step.kind === 'held', onDone);
  }

  /** The log shows that the visitor got these bytes, so it stays until it has them. */
  #leaveIfDone(): void {
    if (this.#isLeaving && !this.#requestsUnderWay && this.#peer.state === 'online') this.#worker.close();
  }

  #answer({ file, index, bytes }: ChunkRequest): Answer {
    if (this.#quotaBytes <= 0) return 'busy';
    const held = this.#filesByObject.get(file.object);
    if (!held || (this.#holdings.get(held) ?? 0) <= index * CHUNK_BYTES) return 'lacks';
    this.#quotaBytes -= bytes;
    return 'sends';
  }
}
