import { setTimeout as sleep } from 'node:timers/promises';
import { scrollThrough } from '../../../cli/demo/browse';
import { pageWith, randomPicture } from '../../harness/bodies';
import type { Visitor } from '../../harness/visitor';
import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { PEER_SHARE_ROW } from '../heavy/transfer';

export const about =
  "A newcomer's first view of 24 lazy pictures, scrolled after two seconds; two others have seen it.";

export const rows: Row[] = [
  { ...PEER_SHARE_ROW, label: 'scrolled bytes from peers' },
  { label: "owner's bytes while scrolling", figure: 'ownerBytes', unit: 'bytes', compare: 'saved' },
  { label: 'time to the end of the page', figure: 'scrollMs', unit: 'ms', compare: 'ratio' },
];

const PICTURES = Array.from({ length: 24 }, (_, index) => [`${index}.bmp`, randomPicture(150_000, index)] as const);
const SCREEN_MS = 250;

const unloaded = ({ page }: Visitor): Promise<string[]> =>
  page.evaluate(() => [...document.images].filter((image) => !image.naturalWidth).map((image) => image.alt));

async function view(lab: Lab, visitor: Visitor): Promise<Figures> {
  await visitor.open();
  await sleep(2_000);
  const waiting = await unloaded(visitor);
  const bytes = PICTURES.reduce((sum, [name, body]) => sum + (waiting.includes(name) ? body.length : 0), 0);
  const before = { owner: lab.ownerBytes(), origin: lab.originBytes(), atMs: performance.now() };
  await scrollThrough(visitor.page, SCREEN_MS);
  const scrollMs = performance.now() - before.atMs;
  if (!bytes || (await unloaded(visitor)).length) throw new Error('Scrolling did not load the pictures.');
  const peerShare = Math.max(0, 1 - (lab.originBytes() - before.origin) / bytes);
  return { peerShare, ownerBytes: lab.ownerBytes() - before.owner, scrollMs };
}

export async function run(lab: Lab): Promise<Figures> {
  const tags = PICTURES.map(([name]) => `<p><img src="${name}" alt="${name}" loading="lazy" width="600" height="600">`);
  await lab.serve({ 'index.html': pageWith(tags.join('')), ...Object.fromEntries(PICTURES) });
  const [newcomer, ...earlier] = await lab.browsers(lab.side === 'flower' ? 3 : 1);
  for (const visitor of earlier) await view(lab, visitor);
  const figures = await view(lab, newcomer);
  await lab.explain(newcomer);
  return figures;
}
