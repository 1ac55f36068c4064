import { setTimeout as sleep } from 'node:timers/promises';
import { followLink, scrollThrough } from '../../../cli/demo/browse';
import { HANDBOOK, PICTURE_PAGE } from '../../lab/handbook';
import { type Figures, type Lab, MIRROR_TOKEN } from '../../lab/lab';
import type { Row } from '../case';
import { NEXT_PAGES } from '../clicking';
import { beforeLink } from '../first-views/first-view';
import { serveOverHttp2 } from '../first-views/http2-site';

const MEASURED_VISITS = 3;
const SCREEN_MS = 100;
const READ_MS = 1_500;
const HOVER_MS = 250;

export const ROWS: Row[] = [
  { label: "owner's bytes, a whole visit", figure: 'visitBytes', unit: 'bytes', compare: 'saved', atLeast: 0.88 },
  { label: "owner's bytes, the visit that fills it", figure: 'fillBytes', unit: 'bytes', compare: 'extra' },
  { label: "owner's bytes, all four visits", figure: 'allBytes', unit: 'bytes', compare: 'saved' },
  { label: 'largest paint, first view', figure: 'largestPaintMs', unit: 'ms', compare: 'extra' },
];

export async function startNodeMirror(lab: Lab): Promise<void> {
  await lab.mirror(`h${MEASURED_VISITS + 2}`, () => []);
}

export async function startSupporterTab(lab: Lab): Promise<void> {
  const [supporter] = await lab.browsers(1);
  await supporter.open(`/flower-support.html#${MIRROR_TOKEN}`);
  await supporter.page.getByRole('button', { name: 'Start' }).click();
  await supporter.page.getByText('Leave this tab open').waitFor();
}

/** A newcomer arrives by a link, reads four pages and closes the browser. Gives the first view's largest paint. */
async function visit(lab: Lab): Promise<number> {
  const [visitor] = await lab.browsers(1);
  const { page } = visitor;
  const { largestPaintMs } = await (await beforeLink(lab, visitor, PICTURE_PAGE))();
  await scrollThrough(page, SCREEN_MS);
  for (const path of NEXT_PAGES) {
    await followLink(page, path, HOVER_MS);
    await scrollThrough(page, SCREEN_MS);
    await sleep(READ_MS);
    const broken = await page.evaluate('[...document.images].filter((i) => !i.naturalWidth).map((i) => i.src)');
    if (String(broken)) throw new Error(`Pictures did not load: ${broken}`);
  }
  await lab.explain(visitor);
  await visitor.leave();
  return largestPaintMs;
}

/** The first visit fills a mirror that starts empty. Every byte from the mirror's start on counts in one figure. */
export async function visitOneByOne(lab: Lab, startMirror: (lab: Lab) => Promise<void>): Promise<Figures> {
  await serveOverHttp2(lab, HANDBOOK);
  const startBytes = lab.ownerBytes();
  if (lab.side === 'flower') await startMirror(lab);
  await visit(lab);
  const fillBytes = lab.ownerBytes() - startBytes;
  let largestPaintMs = 0;
  for (let count = 0; count < MEASURED_VISITS; count++) largestPaintMs += (await visit(lab)) / MEASURED_VISITS;
  const allBytes = lab.ownerBytes() - startBytes;
  return { visitBytes: (allBytes - fillBytes) / MEASURED_VISITS, fillBytes, allBytes, largestPaintMs };
}
