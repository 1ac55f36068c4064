import { setTimeout as sleep } from 'node:timers/promises';
import { pageWith, randomPicture } from '../../harness/bodies';
import type { Visitor } from '../../harness/visitor';
import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';

export const about =
  'Three visitors in turn each read a page and then ask for twelve pictures at once, which a mirror 100 ms away holds.';
export const wan = '6 100 100 20 100';

export const rows: Row[] = [
  { label: "origin's bytes", figure: 'originBytes', unit: 'bytes', compare: 'saved', atLeast: 0.95 },
  { label: 'until the last picture', figure: 'loadMs', unit: 'ms', compare: 'extra' },
];

const VISITORS = 3;
const KILOBYTES = [5, 6, 260, 130, 90, 80, 70, 60, 50, 45, 35, 29];
/** Meanwhile the link carries only keepalives. */
const READ_MS = 9_000;
const PICTURES = Object.fromEntries(KILOBYTES.map((size) => [`/${size}.bmp`, randomPicture(size * 1_000, size)]));
const PATHS = Object.keys(PICTURES);

function showPictures({ page }: Visitor): Promise<number> {
  return page.evaluate(async (paths) => {
    const startMs = performance.now();
    await Promise.all(paths.map((src) => document.body.appendChild(Object.assign(new Image(), { src })).decode()));
    return performance.now() - startMs;
  }, PATHS);
}

export async function run(lab: Lab): Promise<Figures> {
  await lab.serve({ 'index.html': pageWith(), 'sitemap.txt': PATHS.join('\n'), ...PICTURES });
  const mirror =
    lab.side === 'flower' && (await lab.mirror(`h${VISITORS + 1}`, (site) => ['--sitemap', `${site}sitemap.txt`]));
  if (mirror) await mirror.until(new RegExp(`Files ready: ${PATHS.length},`));
  const figures = { originBytes: 0, loadMs: 0 };
  for (const visitor of await lab.browsers(VISITORS)) {
    await lab.arrive(visitor);
    if (mirror) await visitor.until(({ links }) => links.some(({ peer }) => peer === mirror.id));
    if (mirror) await sleep(READ_MS);
    const startBytes = lab.originBytes();
    figures.loadMs += (await showPictures(visitor)) / VISITORS;
    figures.originBytes += lab.originBytes() - startBytes;
    await lab.explain(visitor);
    await visitor.leave();
  }
  return figures;
}
