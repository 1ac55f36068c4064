import { setTimeout as sleep } from 'node:timers/promises';
import { followLink } from '../../cli/demo/browse';
import type { Visitor } from '../harness/visitor';
import { HANDBOOK, PICTURE_PAGE } from '../lab/handbook';
import type { Figures, Lab } from '../lab/lab';
import type { Row } from './case';
import { largestPaintMs } from './first-views/first-view';
import { serveOverHttp2 } from './first-views/http2-site';

/** Where the "Next" link leads from the first page, three times over. */
export const NEXT_PAGES = ['/sect.main-desktop-tools.html', '/sect.web-browsers.html', '/sect.development.html'];
const READ_MS = 2_000;

export const LATER_BYTES_ROW: Row = {
  label: "owner's bytes, later views",
  figure: 'laterBytes',
  unit: 'bytes',
  compare: 'saved',
};
export const LATER_LOAD_ROW: Row = {
  label: 'load time, later views',
  figure: 'laterLoadMs',
  unit: 'ms',
  compare: 'ratio',
};
export const LATER_PAINT_ROWS: Row[] = [
  { label: 'first paint, later views', figure: 'laterPaintMs', unit: 'ms', compare: 'ratio' },
  { label: 'largest paint, later views', figure: 'laterLargestMs', unit: 'ms', compare: 'ratio' },
];

/** When each request of the page began and ended, and when it was first drawn. */
function waterfall(): string {
  return performance
    .getEntries()
    .map(({ name, startTime, duration }) => {
      return `${name.replace(/.*\//, '')} ${Math.round(startTime)}-${Math.round(startTime + duration)}`;
    })
    .join(', ');
}

const slowestFileMs = (): number =>
  Math.max(...performance.getEntriesByType('resource').map(({ duration }) => duration));

/** From the start of the navigation to the end of the load event and to the first paint, once the page has been read. */
async function readPage(lab: Lab, { page }: Visitor): Promise<{ loadMs: number; paintMs: number; largestMs: number }> {
  await sleep(READ_MS);
  const { loadMs, paintMs, broken } = await page.evaluate(() => ({
    loadMs: (performance.getEntriesByType('navigation')[0] as PerformanceNavigationTiming).loadEventEnd,
    paintMs: performance.getEntriesByName('first-contentful-paint')[0]?.startTime ?? Number.NaN,
    broken: [...document.images].filter((image) => !image.naturalWidth).map((image) => image.src),
  }));
  if (broken.length) throw new Error(`Pictures did not load: ${broken.join(' ')}`);
  lab.note(`${Math.round(loadMs)} ms ${page.url()}\n${await page.evaluate(waterfall)}`);
  return { loadMs, paintMs, largestMs: await page.evaluate(largestPaintMs) };
}

export async function walk(lab: Lab, visitor: Visitor, hoverMs: number): Promise<Figures> {
  const startBytes = lab.ownerBytes();
  await visitor.open(PICTURE_PAGE);
  const { loadMs: firstLoadMs } = await readPage(lab, visitor);
  const firstBytes = lab.ownerBytes() - startBytes;
  const later = { laterLoadMs: 0, laterPaintMs: 0, laterLargestMs: 0, slowestFileMs: 0 };
  for (const path of NEXT_PAGES) {
    await followLink(visitor.page, path, hoverMs);
    const { loadMs, paintMs, largestMs } = await readPage(lab, visitor);
    later.laterLoadMs += loadMs;
    later.laterPaintMs += paintMs;
    later.laterLargestMs += largestMs;
    later.slowestFileMs = Math.max(later.slowestFileMs, await visitor.page.evaluate(slowestFileMs));
  }
  const laterBytes = lab.ownerBytes() - startBytes - firstBytes;
  return { firstBytes, firstLoadMs, laterBytes, ...later, allLoadMs: firstLoadMs + later.laterLoadMs };
}

/** Visitors read four pages of the handbook, one visitor after another, and stay. The last is measured. */
export async function clickThrough(
  lab: Lab,
  visitors: number,
  hoverMs: number,
  { isHttp2 = false, isMetered = false } = {},
): Promise<Figures> {
  await (isHttp2 ? serveOverHttp2(lab, HANDBOOK, { isAsync: true }) : lab.serve(HANDBOOK));
  const [last, ...earlier] = await lab.browsers(visitors);
  if (isMetered) await last.context.addInitScript('navigator.connection.metered = true');
  for (const visitor of earlier) await walk(lab, visitor, hoverMs);
  const figures = await walk(lab, last, hoverMs);
  const wholeRunBytes = lab.ownerBytes();
  await lab.explain(last);
  return { ...figures, wholeRunBytes };
}
