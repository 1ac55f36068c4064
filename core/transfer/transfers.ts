import { CappedMap } from '../capped-map';
import type { ObjectId, PeerId } from '../ids';
import type { Machine } from '../machine';
import type { Settings } from '../protocol/settings';
import { PRODUCT_THRESHOLDS } from './choose-peers';
import { Holders } from './holders';
import { Patience } from './patience';
import type { FileVersion, LinkInput, ReadTerms, TransferAction, TransferContext, TransferInput } from './protocol';
import { Read } from './read';
import { Scheduler, type SchedulerParts } from './scheduler';
import { Standing } from './standing';
import { Wants } from './wants';

/**
 * The transfer machine: which chunk from which holder, how long to wait, and when the origin takes over.
 * A browser, a mirror and the simulator all run it. It deals in ids and sizes; the bytes stay with its host.
 */
export class Transfers<File extends FileVersion> implements Machine<TransferInput<File>, TransferAction<File>> {
  readonly #reads = new Map<number, Read<File>>();
  /** The holders of files that were fetched ahead of need, and that no page has asked for yet. */
  readonly #guesses = new CappedMap<ObjectId, Holders<File>>(256);
  readonly #parts: SchedulerParts<File>;
  readonly #scheduler: Scheduler<File>;
  #actions: TransferAction<File>[] = [];

  /** It reads `settings` anew each time, so the server may change them. */
  constructor(settings: Settings, thresholds = PRODUCT_THRESHOLDS) {
    const context: TransferContext<File> = { nowMs: 0, settings, act: (action) => this.#actions.push(action) };
    const [wants, standing, patience] = [new Wants(context), new Standing(context), new Patience(context)];
    this.#parts = { context, wants, standing, patience, thresholds };
    this.#scheduler = new Scheduler(this.#parts);
  }

  /** Every wanted chunk is on its way, so no link has more than one window left to send. */
  get isNearlyDone(): boolean {
    return this.#parts.wants.all.every(({ state }) => state !== 'waiting');
  }

  /** The holders that served us lately. Each new page dials them again. */
  get recentHolders(): PeerId[] {
    return [...this.#parts.standing.recent.keys()];
  }

  handle(input: TransferInput<File>, nowMs: number): TransferAction<File>[] {
    this.#parts.context.nowMs = nowMs;
    this.#actions = [];
    this.#dispatch(input);
    this.#scheduler.placeAll();
    return this.#actions;
  }

  #dispatch(input: TransferInput<File>): void {
    const { wants, standing, patience } = this.#parts;
    switch (input.type) {
      case 'open':
        this.#open(input.read, input.terms);
        break;
      case 'need':
        this.#reads.get(input.read)?.need(input.index, input.originFault);
        break;
      case 'close':
        this.#reads.get(input.read)?.releaseAll();
        this.#reads.delete(input.read);
        break;
      case 'found':
        this.#scheduler.onFound(input.request, input.holders, input.via);
        break;
      case 'part':
      case 'deny':
      case 'wait':
        this.#scheduler.onReply(input);
        break;
      case 'checked':
        this.#scheduler.onChecked(input.request, input.isGood);
        break;
      case 'timer':
        this.#scheduler.onTick();
        break;
      case 'starved':
        for (const want of wants.all) if (want.holders.file.object === input.object) wants.fail(want, 'too-slow');
        break;
      case 'origin-measured':
        patience.onOriginMeasured(input.bytes, input.ms);
        break;
      case 'script-timed':
        patience.onScriptTimed(input.bytes, input.ms);
        break;
      case 'server-up':
        standing.forgiveAll();
        break;
      default:
        this.#onLink(input);
    }
  }

  #open(read: number, terms: ReadTerms<File>): void {
    const { file, urgency } = terms;
    const { context, standing, patience } = this.#parts;
    // A held view, whose patience counts from later, and one at an overloaded origin would rather wait.
    if (terms.sinceMs <= context.nowMs && !patience.isOriginOverloaded) standing.judgeFirstDial();
    const guess = this.#guesses.get(file.object);
    const holders = guess?.file.version === file.version ? guess : new Holders(file, urgency);
    holders.urgency = urgency;
    if (urgency === 'speculative') {
      this.#guesses.set(file.object, holders);
      holders.renew();
    } else this.#guesses.delete(file.object);
    this.#reads.set(read, new Read(read, terms, { holders, followsGuess: holders === guess }, this.#parts));
  }

  #onLink(input: LinkInput): void {
    const { wants, standing, patience } = this.#parts;
    const { peer } = input;
    if (input.type === 'progress') {
      standing.onDialling();
      patience.onProgress(peer);
    } else if (input.type === 'linked') {
      standing.onLinked(peer, input.rttMs);
      patience.onProgress(peer);
      wants.hasChanged = true;
    } else if (input.type === 'unlinked') {
      standing.rttMs.delete(peer);
      this.#scheduler.onUnlinked(peer);
    } else this.#scheduler.avoid(peer, standing.onUnreachable(peer, input.because));
  }
}
