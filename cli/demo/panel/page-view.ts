// What this page has loaded, from where, and how long it took.
import type { PeerId } from '../../../core/ids';
import type { OriginReason, Source } from '../../../core/protocol/sources';
import type { Delivery } from '../../../core/stats';
import type { Gain } from '../tour/state';

const WAIT_KEY = `demo-panel:waiting:${location.pathname}`;

export interface PageFile {
  path: string;
  kind: Exclude<Gain, 'supporter'>;
  from: Source;
  bytes: number;
  holders: PeerId[];
  /** Why some or all of it came from the origin. */
  because?: OriginReason;
}

const timings = (): PerformanceResourceTiming[] =>
  performance.getEntriesByType('resource') as PerformanceResourceTiming[];

const urlsOf = (selector: string): string[] =>
  [...document.querySelectorAll<HTMLImageElement & HTMLLinkElement>(selector)].map(({ src, href }) => src || href);

/** The browser's own timing says what went over the network. The worker's log says who sent the rest, and why. */
function embeddedFile(timing: PerformanceResourceTiming, deliveries: Delivery[]): PageFile {
  const path = new URL(timing.name).pathname;
  const logged = deliveries.filter((delivery) => delivery.path === path);
  const label = timing.serverTiming?.find(({ name }) => name === 'flower-cdn')?.description as Source | undefined;
  const wasSent = timing.transferSize >= timing.encodedBodySize && timing.transferSize > 0;
  const from = label ?? (wasSent ? 'origin' : logged.at(-1)?.from === 'peers' ? 'peers' : 'cache');
  const { holders = [], because, bytes = 0 } = logged.findLast((delivery) => delivery.from === from) ?? {};
  return { path, kind: 'files', from, bytes: timing.decodedBodySize || bytes, holders, because };
}

/** A player asks for several ranges, and a download has no timing, so these have a row for each source in the log. */
function largeFile(url: string, kind: PageFile['kind'], deliveries: Delivery[]): PageFile[] {
  const path = new URL(url).pathname;
  const bySource = new Map<Source, PageFile>();
  for (const { from, bytes, holders = [], because } of deliveries.filter((delivery) => delivery.path === path)) {
    const row = bySource.get(from) ?? { path, kind, from, bytes: 0, holders: [] };
    const all = [...row.holders, ...holders];
    if (bytes) bySource.set(from, { ...row, bytes: row.bytes + bytes, holders: all, because: row.because ?? because });
  }
  if (bySource.size > 1) bySource.delete('cache');
  return [...bySource.values()];
}

/** The page's pictures, styles, video and download, as far as they have arrived. */
export function pageFiles(deliveries: Delivery[]): PageFile[] {
  const broken = [...document.images].filter(({ naturalWidth }) => !naturalWidth).map(({ src }) => src);
  const embedded = [...new Set(urlsOf('img, link[rel=stylesheet]'))].filter((url) => !broken.includes(url));
  return [
    ...urlsOf('video').flatMap((url) => largeFile(url, 'video', deliveries)),
    ...urlsOf('a[download]').flatMap((url) => largeFile(url, 'download', deliveries)),
    ...embedded
      .flatMap((url) => timings().find(({ name }) => name === url) ?? [])
      .map((timing) => embeddedFile(timing, deliveries)),
  ].sort((a, b) => b.bytes - a.bytes);
}

/** On an error page, notes when the wait began. On the page that follows, gives that time. */
export function waitStartMs(isErrorPage: boolean): number {
  const startMs = Number(sessionStorage.getItem(WAIT_KEY)) || performance.timeOrigin;
  if (isErrorPage) sessionStorage.setItem(WAIT_KEY, `${startMs}`);
  else sessionStorage.removeItem(WAIT_KEY);
  return startMs;
}

/** Until the last byte of the styles and of the pictures that are not lazy. Undefined unless all have come. */
export function loadMs(startMs: number): number | undefined {
  if ([...document.images].some(({ loading, naturalWidth }) => loading !== 'lazy' && !naturalWidth)) return undefined;
  const ends = urlsOf('img:not([loading=lazy]), link[rel=stylesheet]').map(
    (url) => timings().find(({ name }) => name === url)?.responseEnd,
  );
  if (!ends.length || !ends.every((end) => end !== undefined)) return undefined;
  return Math.round(performance.timeOrigin + Math.max(...ends) - startMs);
}
