import { LRUCache } from 'lru-cache';
import type { PeerId } from '../../../core/ids';
import type { Asker } from '../asker';

const SEVERAL = 'several';
const ENTRY_BYTES = 128;

/** For the budget: which URLs a second visitor has wanted. It keeps the first one's id only until then, and gives it to nobody. */
export class Demand {
  readonly #firstAsker: LRUCache<string, PeerId | typeof SEVERAL>;

  constructor(maxBytes: number) {
    this.#firstAsker = new LRUCache({ maxSize: maxBytes, sizeCalculation: (_, path) => ENTRY_BYTES + path.length });
  }

  /** A mirror is no second visitor, so what only it and one visitor want stays within the budget for lone files. */
  note(path: string, { id, isMirror }: Asker): void {
    if (!isMirror) this.#firstAsker.set(path, (this.#firstAsker.get(path) ?? id) === id ? id : SEVERAL);
  }

  isShared(path: string): boolean {
    return this.#firstAsker.peek(path) === SEVERAL;
  }
}
