import type { Settings } from '../../core/protocol/settings';
import { GuessBudget } from '../../core/transfer/guess-budget';
import { heldGraceMs, heldUrgency } from '../../core/transfer/patience';
import type { FileVersion, Urgency } from '../../core/transfer/protocol';
import { type DownloadWorld, type Outcome, VirtualDownloader } from '../../core/virtual/downloader';
import type { VirtualPeer } from '../../core/virtual/peer';

/** 10 Mbit/s: a home's uplink, and what the origin gives one visitor. */
export const BYTES_PER_MS = 1_250;

/** What a visitor's service worker does around a click. Every decision is the transfer machine's. */
export class VirtualWorker<Message, Place> {
  readonly #peer: VirtualPeer<Message, Place>;
  readonly #downloader: VirtualDownloader<Message, Place>;
  #scriptMs = 0;
  readonly #settings: Settings;
  readonly #budget: GuessBudget;

  constructor(world: DownloadWorld<Message, Place>, peer: VirtualPeer<Message, Place>) {
    this.#peer = peer;
    this.#settings = world.settings;
    this.#downloader = new VirtualDownloader(world, peer);
    this.#budget = new GuessBudget(world.settings);
  }

  /** Fetches the files of the page that is about to be opened. */
  prefetch(files: FileVersion[]): void {
    this.#budget.renew();
    for (const file of files) if (this.#budget.spend(file.size)) this.#downloader.read(file, 'speculative', () => {});
  }

  onScriptTimed(bytes: number, ms: number): void {
    this.#scriptMs = ms;
    this.#downloader.feed({ type: 'script-timed', bytes, ms });
  }

  /** The old page goes and takes its links with it. The new one can dial after `linklessMs`. */
  replacePage(linklessMs: number): void {
    if (this.#peer.state !== 'online') return;
    this.#peer.click(linklessMs);
    for (const holder of this.#downloader.machine.recentHolders) this.#peer.links.open(holder);
  }

  /** The page asks for a file. A held view does so just as the server has welcomed it. */
  fetch(file: FileVersion, urgency: Urgency, isHeld: boolean, onDone: (outcome: Outcome) => void): void {
    if (isHeld) this.#downloader.read(file, heldUrgency(urgency), onDone, heldGraceMs(this.#settings, this.#scriptMs));
    else this.#downloader.read(file, urgency, onDone);
  }

  /** The visitor closes the tab. */
  close(): void {
    this.#peer.close();
    this.#downloader.stop();
  }
}
