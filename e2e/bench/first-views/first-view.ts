import { setTimeout as sleep } from 'node:timers/promises';
import { scrollThrough } from '../../../cli/demo/browse';
import type { Visitor } from '../../harness/visitor';
import { HANDBOOK } from '../../lab/handbook';
import type { Figures, Lab } from '../../lab/lab';
import { untilIdle } from '../../lab/processes';
import type { Row } from '../case';
import { serveOverHttp2 } from './http2-site';

const SETTLE_MS = 1_500;
const SCREEN_MS = 100;
const WHOLE_TIMEOUT_MS = 45_000;

export interface Times {
  paintMs: number;
  largestPaintMs: number;
  /** Until the page has loaded and its last file is here. */
  wholeMs: number;
}

/** In the page. */
export const largestPaintMs = (): Promise<number> =>
  new Promise((resolve) => {
    setTimeout(resolve, 1_000, Number.NaN);
    new PerformanceObserver((list) => resolve(list.getEntries().at(-1).startTime)).observe({
      type: 'largest-contentful-paint',
      buffered: true,
    });
  });

/** In the page. All count from `clickedAtMs`, since a busy page is followed by a second navigation. */
function timesInPage([clickedAtMs, largestMs]: number[]): Times & { waterfall: string } {
  const entries = performance.getEntries();
  const files = entries.filter(({ entryType, name }) => entryType === 'resource' && !/flower|favicon/.test(name));
  // No paint counts as the largest before the pictures on the first screen are here.
  const onFirstScreen = [...document.images]
    .filter((image) => image.width > 200 && image.getBoundingClientRect().top < innerHeight)
    .flatMap(({ currentSrc }) => performance.getEntriesByName(currentSrc));
  const lateMs = performance.timeOrigin - clickedAtMs;
  const [page] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
  return {
    paintMs: lateMs + performance.getEntriesByName('first-contentful-paint')[0]?.startTime,
    largestPaintMs: lateMs + Math.max(largestMs, ...onFirstScreen.map((entry) => entry.startTime + entry.duration)),
    wholeMs: lateMs + Math.max(page.loadEventEnd, ...files.map(({ startTime, duration }) => startTime + duration)),
    waterfall: entries
      .map(({ name, startTime, duration }) => {
        return `${name.replace(/\?.*/, '').replace(/.*\//, '')} ${Math.round(startTime)}-${Math.round(startTime + duration)}`;
      })
      .join(', '),
  };
}

/** Puts the visitor on another site's page, and gives the click on its link to ours. */
export async function beforeLink(lab: Lab, { page }: Visitor, path: string): Promise<() => Promise<Times>> {
  await page.goto(`data:text/html,<a href="https://localhost${path}?utm_source=news">A link</a>`);
  return async () => {
    const clickedAtMs = await page.evaluate(() => {
      setTimeout(() => document.links[0].click());
      return performance.timeOrigin + performance.now();
    });
    const isWhole = `location.protocol === 'https:' && document.readyState === 'complete' && document.images.length &&
      [...document.images].every((image) => image.complete)`;
    await page.waitForFunction(isWhole, null, { polling: 250, timeout: WHOLE_TIMEOUT_MS });
    await sleep(SETTLE_MS);
    const broken = await page.evaluate('[...document.images].filter((i) => !i.naturalWidth).map((i) => i.src)');
    if (String(broken)) throw new Error(`Pictures did not load: ${broken}`);
    const { waterfall, ...times } = await page.evaluate(timesInPage, [
      clickedAtMs,
      await page.evaluate(largestPaintMs),
    ]);
    lab.note(`${Math.round(times.wholeMs)} ms: ${waterfall}`);
    return times;
  };
}

/** Starts the browsers. With the product, `holders` more of them have read the page, and stay. */
export async function newcomersAfter(lab: Lab, holders: number, path: string, count = 1): Promise<Visitor[]> {
  const visitors = await lab.browsers(count + (lab.side === 'flower' ? holders : 0));
  const earlier = visitors.splice(count);
  for (const holder of earlier) await holder.open(path).then(() => holder.until(({ sharing }) => sharing, 20_000));
  for (const holder of earlier) await holder.until(({ stored }) => stored.paths.length, 20_000);
  await sleep(earlier.length && SETTLE_MS);
  await untilIdle();
  return visitors;
}

/** One newcomer reads a page of the handbook to its end. */
export async function readHandbook(lab: Lab, path: string, holders: number, isServerGone = false): Promise<Figures> {
  const site = await serveOverHttp2(lab, HANDBOOK);
  const [newcomer] = await newcomersAfter(lab, holders, path);
  if (isServerGone) await site.stopServer();
  const click = await beforeLink(lab, newcomer, path);
  const startBytes = lab.ownerBytes();
  const times = await click();
  await scrollThrough(newcomer.page, SCREEN_MS);
  const ownerBytes = lab.ownerBytes() - startBytes;
  await lab.explain(newcomer);
  return { ...times, ownerBytes };
}

export const TEXT_PAGE = '/sect.who-is-this-book-for.html';
export const FAR_VISITORS_WAN = '6 55 100 20 100';

export const BYTES_ROW: Row = { label: "owner's bytes", figure: 'ownerBytes', unit: 'bytes', compare: 'saved' };
export const LARGEST_PAINT_ROW: Row = {
  label: 'largest paint',
  figure: 'largestPaintMs',
  unit: 'ms',
  compare: 'extra',
};
export const PAINT_ROW: Row = { label: 'first paint', figure: 'paintMs', unit: 'ms', compare: 'extra' };
export const WHOLE_ROW: Row = { label: 'the whole page', figure: 'wholeMs', unit: 'ms', compare: 'extra' };
