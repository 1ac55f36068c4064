import { GuessBudget } from '../../core/transfer/guess-budget';
import type { FileVersion, Urgency } from '../../core/transfer/protocol';
import { type DownloadWorld, type Outcome, VirtualDownloader } from '../../core/virtual/downloader';
import type { VirtualPeer } from '../../core/virtual/peer';

/** 10 Mbit/s: a home's uplink, and what the origin gives one visitor. */
export const BYTES_PER_MS = 1_250;

/** What a visitor's service worker does around a click. Every decision is the transfer machine's. */
export class VirtualWorker<Message, Place> {
  readonly #peer: VirtualPeer<Message, Place>;
  readonly #downloader: VirtualDownloader<Message, Place>;
  readonly #budget: GuessBudget;

  constructor(world: DownloadWorld<Message, Place>, peer: VirtualPeer<Message, Place>) {
    this.#peer = peer;
    this.#downloader = new VirtualDownloader(world, peer);
    this.#budget = new GuessBudget(world.settings);
  }

  /** Fetches the files of the page that is about to be opened. */
  prefetch(files: FileVersion[]): void {
    this.#budget.renew();
    for (const file of files) if (this.#budget.spend(file.size)) this.#downloader.read(file, 'speculative', () => {});
  }

  onScriptTimed(bytes: number, ms: number): void {
    this.#downloader.feed({ type: 'script-timed', bytes, ms });
  }

  /** The old page goes and takes its links with it. The new one can dial after `linklessMs`. */
  replacePage(linklessMs: number): void {
    if (this.#peer.state !== 'online') return;
    this.#peer.click(linklessMs);
    for (const holder of this.#downloader.machine.recentHolders) this.#peer.links.open(holder);
  }

  /** The page asks for a file. */
  fetch(file: FileVersion, urgency: Urgency, onDone: (outcome: Outcome) => void, graceMs = 0): void {
    this.#downloader.read(file, urgency, onDone, graceMs);
  }

  /** The visitor closes the tab. */
  close(): void {
    this.#peer.close();
    this.#downloader.stop();
  }
}
