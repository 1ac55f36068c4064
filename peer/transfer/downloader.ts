import { Driver } from '../../core/driver';
import type { PeerId } from '../../core/ids';
import type { TimerAction } from '../../core/machine';
import { chunkLength, type FileRecord } from '../../core/protocol/record';
import type { Settings } from '../../core/protocol/settings';
import { type TransferMessage, versionTag } from '../../core/protocol/transfer-frames';
import type { FileVersion, ReadTerms, Step, TransferAction, TransferInput } from '../../core/transfer/protocol';
import { Transfers } from '../../core/transfer/transfers';
import { concat, transform } from '../chunks';
import { hashChunk, proofOf } from '../hashing';
import type { Links } from '../links/links';
import type { Found } from '../overlay';
import type { Bytes } from '../ports';
import { orNothing, REAL_TIME } from '../waiting';

export interface WantedFile extends FileVersion {
  record: FileRecord;
  /** Looks for holders besides those in `skip`. */
  find(skip: PeerId[], speculative: boolean): Promise<Found>;
}

export interface Reader {
  onArrived(index: number, bytes: Bytes): void;
  onStep(step: Step): void;
}

export interface DownloadHost {
  readonly settings: Settings;
  readonly links: Pick<Links, 'dial' | 'refuse'>;
  id(): PeerId;
  send(to: PeerId, message: TransferMessage): void;
}

/** A chunk on its way from one holder. */
interface Incoming {
  peer: PeerId;
  record: FileRecord;
  index: number;
  parts: Uint8Array[];
  isPacked?: boolean;
}

type Action = TransferAction<WantedFile>;
type ReplyFrame = Extract<TransferMessage, { type: 'part' | 'deny' | 'wait' }>;

/** Joins the transfer machine, which decides, to a peer's links: it sends its requests, and gathers and checks bytes. */
export class Downloader {
  readonly machine: Transfers<WantedFile>;
  readonly #driver: Driver<TransferInput<WantedFile>, Action>;
  readonly #readers = new Map<number, Reader>();
  readonly #incoming = new Map<number, Incoming>();
  /** Good chunks, for the moment in which the machine says whose they are. */
  readonly #checked = new Map<number, Bytes>();
  #nextRead = 0;
  readonly #host: DownloadHost;

  constructor(host: DownloadHost) {
    this.#host = host;
    this.machine = new Transfers(host.settings);
    this.#driver = new Driver(this.machine, REAL_TIME, (action) => this.#perform(action));
  }

  feed(input: TransferInput<WantedFile>): void {
    this.#driver.feed(input);
  }

  /** Gives the read's number. It must be closed. */
  open(terms: ReadTerms<WantedFile>, reader: Reader): number {
    const read = this.#nextRead++;
    this.#readers.set(read, reader);
    this.feed({ type: 'open', read, terms });
    return read;
  }

  close(read: number): void {
    this.#readers.delete(read);
    this.feed({ type: 'close', read });
  }

  onReply(peer: PeerId, frame: ReplyFrame): void {
    if (frame.type !== 'part') {
      this.feed({ ...frame, peer });
      return;
    }
    const { request, bytes, last, packed } = frame;
    const incoming = this.#incoming.get(request);
    if (incoming?.peer === peer) {
      incoming.parts.push(bytes);
      incoming.isPacked = packed;
    }
    this.feed({ type: 'part', peer, request, last, bytes: bytes.length });
  }

  #perform(action: Exclude<Action, TimerAction>): void {
    switch (action.type) {
      case 'find':
        this.#find(action);
        break;
      case 'dial':
        this.#host.links.dial(action.peer);
        break;
      case 'ask':
        this.#ask(action);
        break;
      case 'cancel':
        this.#incoming.delete(action.request);
        this.#host.send(action.peer, action);
        break;
      case 'check':
        this.#check(action.request);
        break;
      case 'refuse':
        this.#host.links.refuse(action.peer);
        break;
      case 'arrived':
        this.#readers.get(action.read)?.onArrived(action.index, this.#checked.get(action.request) as Bytes);
        break;
      case 'step':
        this.#readers.get(action.read)?.onStep(action.step);
    }
  }

  async #find({ request, file, skip, speculative }: Extract<Action, { type: 'find' }>): Promise<void> {
    const { holders, via } = await file.find(skip, speculative);
    this.feed({ type: 'found', request, holders, via });
  }

  async #ask({ request, peer, file, index }: Extract<Action, { type: 'ask' }>): Promise<void> {
    const { record, object } = file;
    this.#incoming.set(request, { peer, record, index, parts: [] });
    const proof = await proofOf(record.path, this.#host.id(), peer);
    const version = versionTag(record.hashes[index] as string);
    if (this.#incoming.has(request)) this.#host.send(peer, { type: 'get', request, object, index, version, proof });
  }

  async #check(request: number): Promise<void> {
    const { record, index, parts, isPacked } = this.#incoming.get(request) as Incoming;
    this.#incoming.delete(request);
    const received = concat(parts);
    const bytes = isPacked
      ? await orNothing(transform(received, new DecompressionStream('deflate'), chunkLength(record.size, index)))
      : received;
    const isGood = (await hashChunk(bytes ?? new Uint8Array())) === record.hashes[index];
    if (bytes && isGood) this.#checked.set(request, bytes);
    this.feed({ type: 'checked', request, isGood });
    this.#checked.delete(request);
  }
}
