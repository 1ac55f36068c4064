import { LRUCache } from 'lru-cache';
import type { PeerId } from '../../../core/ids';

const SEVERAL = 'several';
const ENTRY_BYTES = 128;

/** Which URLs a second visitor has wanted. It keeps the first one's id only until then, and gives it to nobody. */
export class Demand {
  readonly #firstAsker: LRUCache<string, PeerId | typeof SEVERAL>;

  constructor(maxBytes: number) {
    this.#firstAsker = new LRUCache({ maxSize: maxBytes, sizeCalculation: (_, path) => ENTRY_BYTES + path.length });
  }

  note(path: string, peer: PeerId): void {
    this.#firstAsker.set(path, (this.#firstAsker.get(path) ?? peer) === peer ? peer : SEVERAL);
  }

  isShared(path: string): boolean {
    return this.#firstAsker.peek(path) === SEVERAL;
  }
}
