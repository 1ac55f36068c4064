import { setTimeout as sleep } from 'node:timers/promises';
import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { BYTES_ROW, beforeLink, newcomersAfter } from '../first-views/first-view';
import { serveOverHttp2 } from '../first-views/http2-site';
import { newsPage } from '../first-views/news-page';

/** The weak origin, with hosts for ten visitors. */
export const wan = '11 20 100 20 4';

export const about =
  'With the inline tag, eight newcomers, one a second, open a 1.2 MB page that two others hold; the origin has 4 Mbit/s.';

export const rows: Row[] = [
  { ...BYTES_ROW, atLeast: 0.9 },
  { label: 'the whole page, median', figure: 'medianMs', unit: 'ms', compare: 'ratio', atMost: 0.25 },
  { label: 'the whole page, slowest', figure: 'slowestMs', unit: 'ms', compare: 'ratio' },
];

const NEWCOMERS = 8;
const GAP_MS = 1_000;

export async function run(lab: Lab): Promise<Figures> {
  await serveOverHttp2(lab, newsPage(1_200_000));
  const newcomers = await newcomersAfter(lab, 2, '/', NEWCOMERS);
  const clicks = await Promise.all(newcomers.map((newcomer) => beforeLink(lab, newcomer, '/')));
  const startBytes = lab.ownerBytes();
  const times = await Promise.all(clicks.map((click, index) => sleep(index * GAP_MS).then(click)));
  const ownerBytes = lab.ownerBytes() - startBytes;
  const sorted = times.map(({ wholeMs }) => wholeMs).sort((a, b) => a - b);
  for (const newcomer of newcomers) await lab.explain(newcomer);
  const medianMs = (sorted[NEWCOMERS / 2 - 1] + sorted[NEWCOMERS / 2]) / 2;
  return { ownerBytes, medianMs, slowestMs: Math.max(...sorted) };
}
