import bloomFilters, { type BloomFilter } from 'bloom-filters';
import { DAY_MS } from '../database/history';

/** A filter of this size takes 69 kB. When it is full, one newcomer in 200 is taken for a known visitor. */
export const IDS_PER_FILTER = 50_000;
const ERROR_RATE = 0.005;

interface Generation<Filter> {
  filter: Filter;
  ids: number;
  sinceMs: number;
}

export type SavedVisitors = Generation<JSON>[];

/** The ids seen lately, as two Bloom filters, from which no list of them can be read. The newer replaces the older daily. */
export class KnownVisitors {
  /** The newer first. */
  #generations: Generation<BloomFilter>[];

  constructor(saved: SavedVisitors = []) {
    this.#generations = saved.map((each) => ({ ...each, filter: bloomFilters.BloomFilter.fromJSON(each.filter) }));
  }

  /** Remembers the id, and says whether it is new. */
  add(id: string, nowMs: number): boolean {
    const current = this.#current(nowMs);
    if (current.filter.has(id)) return false;
    current.filter.add(id);
    current.ids++;
    return !this.#generations[1]?.filter.has(id);
  }

  export(): SavedVisitors {
    return this.#generations.map((each) => ({ ...each, filter: each.filter.saveAsJSON() }));
  }

  #current(nowMs: number): Generation<BloomFilter> {
    const [latest] = this.#generations;
    if (latest && latest.ids < IDS_PER_FILTER && nowMs - latest.sinceMs < DAY_MS) return latest;
    const next = { filter: bloomFilters.BloomFilter.create(IDS_PER_FILTER, ERROR_RATE), ids: 0, sinceMs: nowMs };
    this.#generations = latest ? [next, latest] : [next];
    return next;
  }
}
