import { CappedMap } from '../../../core/capped-map';

const MAX_PAGES = 2_000;
const MAX_TARGETS = 16;
/** A wrong guess costs a visitor bytes, so at least this share of a page's views must have led to the next. */
const MIN_SHARE = 1 / 4;
/** All of a page's counts are halved at this many views, so that they follow a site that changes. */
const HALVED_AT_VIEWS = 64;

interface Counts {
  views: number;
  next: Map<string, number>;
}

/** Where visitors go from each page. It holds counts alone, and nothing about who went. */
export class LikelyPages {
  readonly #pages = new CappedMap<string, Counts>(MAX_PAGES);

  /** A visitor has opened `page`. `from` is the page before, if that links to it. */
  note(page: string, from?: string): void {
    const before = from === undefined ? undefined : this.#pages.get(from)?.next;
    before?.set(page, (before.get(page) ?? 0) + 1);
    const counts = this.#pages.get(page) ?? { views: 0, next: new CappedMap<string, number>(MAX_TARGETS) };
    this.#pages.set(page, counts);
    if (++counts.views < HALVED_AT_VIEWS) return;
    counts.views /= 2;
    for (const [target, count] of [...counts.next]) counts.next.set(target, count / 2);
  }

  after(page: string): string | undefined {
    const { views = 0, next = [] } = this.#pages.get(page) ?? {};
    const [target, count = 0] = [...next].sort(([, a], [, b]) => b - a)[0] ?? [];
    return count >= MIN_SHARE * views ? target : undefined;
  }
}
