import { setTimeout as sleep } from 'node:timers/promises';
import type { Visitor } from '../../harness/visitor';
import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { serveOverHttp2 } from '../first-views/http2-site';
import { makeFilm, readFilm } from '../heavy/film';

export const about =
  'With the inline tag, a newcomer watches a 40 s video that plays on arrival. Two have watched it, the first of them alone.';

export const rows: Row[] = [
  { label: "owner's bytes", figure: 'ownerBytes', unit: 'bytes', compare: 'saved', atLeast: 0.7 },
  { label: 'waiting, from the click to the end', figure: 'waitMs', unit: 'ms', compare: 'extra', atMost: 700 },
  { label: "owner's bytes, each of the three viewers", figure: 'meanBytes', unit: 'bytes', compare: 'saved' },
];

const SECONDS = 40;
const SECOND_VIEWER_AFTER_MS = 10_000;
const PAGE = `<!doctype html><html><head><link rel="icon" href="data:,"></head><h1>Our year</h1>
<video src="film.mp4" autoplay muted controls onended="window.endedAtMs = Date.now()"></video>`;

export const prepare = (): void => makeFilm(SECONDS);

/** Gives all the time that was not spent playing. */
async function watch({ page }: Visitor): Promise<number> {
  await page.goto('data:text/html,<a href="https://localhost/?utm_source=news">A link</a>');
  const clickedAtMs = await page.evaluate(() => {
    setTimeout(() => document.links[0].click());
    return Date.now();
  });
  await sleep(SECONDS * 1_000);
  const endedAtMs = await page.waitForFunction('window.endedAtMs', null, { polling: 250, timeout: 60_000 });
  return (await endedAtMs.jsonValue()) - clickedAtMs - SECONDS * 1_000;
}

export async function run(lab: Lab): Promise<Figures> {
  await serveOverHttp2(lab, { '/index.html': PAGE, '/film.mp4': readFilm(SECONDS) });
  const [newcomer, ...earlier] = await lab.browsers(lab.side === 'flower' ? 3 : 1);
  await Promise.all(earlier.map((viewer, place) => sleep(place * SECOND_VIEWER_AFTER_MS).then(() => watch(viewer))));
  const startBytes = lab.ownerBytes();
  const waitMs = await watch(newcomer);
  for (const viewer of [...earlier, newcomer]) await lab.explain(viewer);
  return { waitMs, ownerBytes: lab.ownerBytes() - startBytes, meanBytes: lab.ownerBytes() / (1 + earlier.length) };
}
