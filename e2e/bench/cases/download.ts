import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { pageWith, randomBody, sha256 } from '../../harness/bodies';
import type { Visitor } from '../../harness/visitor';
import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { unwatch } from '../heavy/unwatch';

export const about =
  'Four visitors in turn save a 120 MB file. The third uses a plain link, and the fourth one with `download`.';

export const rows: Row[] = [
  { label: "owner's bytes, plain link", figure: 'plainBytes', unit: 'bytes', compare: 'saved', atLeast: 0.9 },
  { label: "owner's bytes, link with download", figure: 'namedBytes', unit: 'bytes', compare: 'saved', atLeast: 0.9 },
  { label: 'time, from two holders', figure: 'plainMs', unit: 'ms', compare: 'ratio' },
  { label: 'time, from three', figure: 'namedMs', unit: 'ms', compare: 'ratio' },
  { label: "owner's bytes, each of the four", figure: 'meanBytes', unit: 'bytes', compare: 'saved' },
];

const READ_MS = 2_000;
const PAGE = pageWith('<a id="plain" href="atlas.zip">Atlas</a> <a id="named" href="atlas.zip" download>Save it</a>');

export async function run(lab: Lab): Promise<Figures> {
  const file = randomBody(120_000_000);
  const hash = sha256(file);
  await lab.serve({ 'index.html': PAGE, 'atlas.zip': file });
  const save = async (visitor: Visitor, link: string) => {
    const { page } = visitor;
    const startBytes = lab.ownerBytes();
    await lab.arrive(visitor);
    await unwatch(page);
    await sleep(READ_MS);
    const startMs = Date.now();
    const [download] = await Promise.all([page.waitForEvent('download'), page.click(link, { noWaitAfter: true })]);
    const path = await download.path();
    const figures = { ms: Date.now() - startMs, bytes: lab.ownerBytes() - startBytes };
    if (sha256(await readFile(path)) !== hash) throw new Error("The saved file is not the origin's.");
    await lab.explain(visitor);
    return figures;
  };
  const [third, fourth, ...earlier] = await lab.browsers(lab.side === 'flower' ? 4 : 2);
  for (const visitor of earlier) await save(visitor, '#named');
  const [plain, named] = [await save(third, '#plain'), await save(fourth, '#named')];
  const meanBytes = lab.ownerBytes() / (2 + earlier.length);
  return { plainBytes: plain.bytes, plainMs: plain.ms, namedBytes: named.bytes, namedMs: named.ms, meanBytes };
}
