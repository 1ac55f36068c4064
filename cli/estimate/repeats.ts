import { hashText, mix } from '../../core/ids';
import type { LogEntry } from '../../simulator/replay/traffic';

/** Requests can repeat, but not the first requests of this many seconds in a row. */
const STRETCH_SECONDS = 8;
/** After this many stretches only a few are remembered, chosen by their content so that a copy has the same ones. */
const ALL_REMEMBERED = 1_000;
const ONE_REMEMBERED_IN = 64;

export interface Place {
  file: string;
  line: number;
}

/** Notices requests that have been read before: a log beside its own copy or archive, or logs that overlap. */
export class Repeats {
  readonly #stretch: { atS: number; hash: number }[] = [];
  readonly #places = new Map<string, Place>();

  /** Gives the place where the same stretch of requests ended before, if it has. */
  add({ atS, address, path, bytes }: LogEntry, file: string, line: number): Place | undefined {
    const stretch = this.#stretch;
    if (stretch.some((earlier) => earlier.atS === atS)) return undefined;
    stretch.push({ atS, hash: hashText(`${atS} ${address} ${path} ${bytes}`) });
    if (stretch.length > STRETCH_SECONDS) stretch.shift();
    if (stretch.length < STRETCH_SECONDS) return undefined;
    const hash = stretch.reduce((all, each) => mix(all + each.hash), 0);
    const key = `${atS} ${hash}`;
    const earlier = this.#places.get(key);
    if (this.#places.size < ALL_REMEMBERED || hash % ONE_REMEMBERED_IN === 0) this.#places.set(key, { file, line });
    return earlier;
  }
}
