import { Driver } from '../driver';
import type { PeerId } from '../ids';
import { withMirror } from '../lookup/lookup';
import type { TimerAction } from '../machine';
import { CHUNK_BYTES, chunkCount, chunkLength } from '../protocol/record';
import type { Settings } from '../protocol/settings';
import type { Failure, FileVersion, Step, TransferAction, TransferInput, Urgency } from '../transfer/protocol';
import { Transfers } from '../transfer/transfers';
import type { VirtualNetwork } from './network';
import type { VirtualOrigin } from './origin';
import type { VirtualPeer } from './peer';
import type { Answer, VirtualUploader } from './uploader';

/** What is known of a file that a visitor has begun to fetch. */
export interface Progress {
  /** The chunks that peers have sent. */
  readonly chunks: Set<number>;
  /** Every holder that a lookup has named. */
  readonly holders: Set<PeerId>;
  searchesUnderWay: number;
}

export interface Outcome extends Progress {
  /** What peers sent, of the bytes that were read. */
  peerBytes: number;
  /** Why the origin sent the rest, if it did. */
  because?: Failure;
  /** False if peers failed so soon that the file is left whole to the page's own request. */
  isRead: boolean;
}

export interface DownloadWorld<Message, Place> {
  network: VirtualNetwork<Message, Place>;
  settings: Settings;
  origin: VirtualOrigin;
  /** The one that the server names to visitors. */
  mirror?: PeerId;
  uploaderOf(peer: PeerId): VirtualUploader | undefined;
}

type TrackedFile = FileVersion & { progress: Progress };
type Action = TransferAction<TrackedFile>;

interface Reading {
  file: TrackedFile;
  urgency: Urgency;
  index: number;
  peerBytes: number;
  because?: Failure;
  onDone(outcome: Outcome): void;
}

/** Joins the transfer machine to a virtual peer, as `Downloader` and `readChunks` join it to a real one. */
export class VirtualDownloader<Message, Place> {
  readonly machine: Transfers<TrackedFile>;
  readonly #driver: Driver<TransferInput<TrackedFile>, Action>;
  readonly #readings = new Map<number, Reading>();
  /** What guesses have brought, by version and object, until a page asks for the file. */
  readonly #guessed = new Map<string, Progress>();
  /** The requests that are neither answered nor cancelled. */
  readonly #asked = new Set<number>();
  #isLastChunkGood = true;
  #nextRead = 0;
  readonly #world: DownloadWorld<Message, Place>;
  readonly #peer: VirtualPeer<Message, Place>;

  constructor(world: DownloadWorld<Message, Place>, peer: VirtualPeer<Message, Place>) {
    this.#world = world;
    this.#peer = peer;
    this.machine = new Transfers(world.settings);
    this.#driver = new Driver(this.machine, world.network.clock.browserTime, (action) => this.#perform(action));
    peer.onLink = (input) => this.#driver.feed(input);
  }

  /** Reads a file from its start to its end. Patience begins to count after `graceMs`. */
  read(
    { object, version, size }: FileVersion,
    urgency: Urgency,
    onDone: (outcome: Outcome) => void,
    graceMs = 0,
  ): void {
    const key = `${version} ${object}`;
    const progress = this.#guessed.get(key) ?? { chunks: new Set(), holders: new Set(), searchesUnderWay: 0 };
    if (urgency === 'speculative') this.#guessed.set(key, progress);
    else this.#guessed.delete(key);
    const file = { object, version, size, progress };
    const read = this.#nextRead++;
    const sinceMs = this.#world.network.clock.browserTime.nowMs() + graceMs;
    const holds = (index: number): boolean => progress.chunks.has(index);
    this.#readings.set(read, { file, urgency, index: 0, peerBytes: 0, onDone });
    if (this.#peer.state !== 'online') {
      this.#end(read, false);
      return;
    }
    this.#driver.feed({
      type: 'open',
      read,
      terms: { file, first: 0, last: chunkCount(size) - 1, urgency, sinceMs, holds },
    });
    this.#proceed(read);
  }

  feed(input: TransferInput<TrackedFile>): void {
    this.#driver.feed(input);
  }

  /** The visitor has left. */
  stop(): void {
    this.#driver.stop();
    for (const read of [...this.#readings.keys()]) this.#end(read, false);
  }

  #perform(action: Exclude<Action, TimerAction>): void {
    switch (action.type) {
      case 'find':
        this.#find(action);
        break;
      case 'dial':
        this.#peer.links.open(action.peer);
        break;
      case 'ask':
        this.#ask(action);
        break;
      case 'cancel':
        this.#asked.delete(action.request);
        break;
      case 'check':
        this.#driver.feed({ type: 'checked', request: action.request, isGood: this.#isLastChunkGood });
        break;
      case 'refuse':
        this.#peer.links.refuse(action.peer);
        break;
      case 'arrived':
        this.#readings.get(action.read)?.file.progress.chunks.add(action.index);
        break;
      case 'step':
        this.#take(action.read, action.step);
    }
  }

  #find({ request, file, skip, speculative }: Extract<Action, { type: 'find' }>): void {
    const { progress } = file;
    progress.searchesUnderWay++;
    this.#peer.find(
      file.object,
      skip,
      (found, via) => {
        const holders = withMirror(found, this.#world.mirror);
        progress.searchesUnderWay--;
        for (const holder of holders) progress.holders.add(holder);
        this.#driver.feed({ type: 'found', request, holders, via });
      },
      speculative,
    );
  }

  #ask({ request, peer, file, index }: Extract<Action, { type: 'ask' }>): void {
    const { network, uploaderOf } = this.#world;
    const { clock, online, options } = network;
    const self = this.#peer;
    const holder = online.get(peer);
    if (!holder) return;
    const oneWayMs = options.paths.delayMs(self.place, holder.place);
    const bytes = chunkLength(file.size, index);
    const isStillOpen = self.links.use(peer);
    const isWanted = (): boolean => this.#asked.has(request) && isStillOpen() && holder.state === 'online';
    const onHeard = (answer: Answer): void => {
      this.#asked.delete(request);
      if (answer === 'ignores' || !isStillOpen()) return;
      this.#isLastChunkGood = answer === 'sends';
      if (answer === 'lacks' || answer === 'busy')
        this.#driver.feed({ type: 'deny', peer, request, busy: answer === 'busy' });
      else this.#driver.feed({ type: 'part', peer, request, bytes, last: true });
    };
    const onSent = (answer: Answer): void => clock.after(oneWayMs, () => onHeard(answer));
    this.#asked.add(request);
    clock.after(oneWayMs, () => uploaderOf(peer)?.onRequest(self.id, { file, index, bytes, isWanted, onSent }));
  }

  #take(read: number, step: Step): void {
    const reading = this.#readings.get(read);
    if (!reading) return;
    if (step.from === 'here') {
      reading.peerBytes += chunkLength(reading.file.size, reading.index++);
      this.#proceed(read);
      return;
    }
    reading.because = step.because;
    if (step.from === 'nowhere') {
      this.#end(read, false);
      return;
    }
    const { network, origin } = this.#world;
    const { id, place } = this.#peer;
    const chunks = Math.min(step.last + 1 - reading.index, Math.ceil((step.maxMs * origin.bytesPerMs) / CHUNK_BYTES));
    network.clock.after(step.afterMs + 2 * network.options.paths.serverDelayMs(place), () => {
      if (!this.#readings.has(read)) return;
      origin.send(id, chunks * CHUNK_BYTES, () => {
        reading.index += chunks;
        this.#proceed(read);
      });
    });
  }

  #proceed(read: number): void {
    const reading = this.#readings.get(read);
    if (!reading) return;
    if (reading.index < chunkCount(reading.file.size)) this.#driver.feed({ type: 'need', read, index: reading.index });
    else this.#end(read, true);
  }

  #end(read: number, isRead: boolean): void {
    const { file, urgency, peerBytes, because, onDone } = this.#readings.get(read) as Reading;
    this.#readings.delete(read);
    this.#driver.feed({ type: 'close', read });
    onDone({ ...file.progress, peerBytes: isRead || urgency === 'speculative' ? peerBytes : 0, because, isRead });
  }
}
