import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { BYTES_ROW, beforeLink, newcomersAfter } from '../first-views/first-view';
import { serveOverHttp2 } from '../first-views/http2-site';
import { newsPage } from '../first-views/news-page';

export const about =
  'The origin answers 503, and a newcomer gets a 0.5 MB page from two others. Plain is the same site in good health.';

export const rows: Row[] = [{ label: 'the whole page', figure: 'wholeMs', unit: 'ms', atMost: 2_500 }, BYTES_ROW];

export async function run(lab: Lab): Promise<Figures> {
  const site = await serveOverHttp2(lab, newsPage(500_000), { busyPage: true });
  const [newcomer] = await newcomersAfter(lab, 2, '/');
  if (lab.side === 'flower') site.fail();
  const click = await beforeLink(lab, newcomer, '/');
  const startBytes = lab.ownerBytes();
  const { wholeMs } = await click();
  const ownerBytes = lab.ownerBytes() - startBytes;
  await lab.explain(newcomer);
  return { wholeMs, ownerBytes };
}
