import { MAX_SCRIPT_BYTES } from '../../core/install';
import { KnownVisitors, type SavedVisitors } from './known-visitors';
import type { Tally } from './tally';

interface Saved {
  known?: SavedVisitors;
  /** What the site sent for flower.js when the notary last fetched it. */
  scriptBytes?: number;
  /** Newcomers who came before that was known, and were charged an assumed size. */
  assumed?: { visitors: number; bytes: number };
}

/** Charges the owner one download of flower.js for each newcomer, when they come. It outlives restarts and purges. */
export class Newcomers {
  readonly #tally: Tally;
  readonly #onChange: () => void;
  readonly #known: KnownVisitors;
  #scriptBytes: number | undefined;
  #assumed: Saved['assumed'];

  constructor(tally: Tally, json: string | undefined, onChange: () => void) {
    const saved: Saved = JSON.parse(json ?? '{}');
    this.#tally = tally;
    this.#onChange = onChange;
    this.#known = new KnownVisitors(saved.known);
    this.#scriptBytes = saved.scriptBytes;
    this.#assumed = saved.assumed;
  }

  get scriptBytes(): number {
    return this.#scriptBytes ?? MAX_SCRIPT_BYTES;
  }

  /** Says whether it is a newcomer. */
  onVisitor(id: string): boolean {
    if (!this.#known.add(id, Date.now())) return false;
    this.#tally.add('visitors', 1);
    this.#tally.add('script', this.scriptBytes);
    if (this.#scriptBytes === undefined) {
      const { visitors, bytes } = this.#assumed ?? { visitors: 0, bytes: 0 };
      this.#assumed = { visitors: visitors + 1, bytes: bytes + this.scriptBytes };
    }
    this.#onChange();
    return true;
  }

  /** What was assumed is put right by an entry of its own, now, so that no past figure changes. */
  onScriptMeasured(bytes: number): void {
    if (bytes === this.#scriptBytes) return;
    if (this.#assumed) this.#tally.add('script', this.#assumed.visitors * bytes - this.#assumed.bytes);
    this.#assumed = undefined;
    this.#scriptBytes = bytes;
    this.#onChange();
  }

  export(): string {
    const saved: Saved = { known: this.#known.export(), scriptBytes: this.#scriptBytes, assumed: this.#assumed };
    return JSON.stringify(saved);
  }
}
