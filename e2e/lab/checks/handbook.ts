import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sha256 } from '../../harness/bodies';
import type { Visitor } from '../../harness/visitor';
import { HANDBOOK, PICTURE_PAGE } from '../handbook';
import type { Figures, Lab } from '../lab';

export { installHandbook as prepare } from '../handbook';

export const about = "A third visitor gets 95% of a handbook page's pictures from the two who have it open.";

const picturesOf = ({ page }: Visitor): Promise<string[]> =>
  page.evaluate(() => [...new Set([...document.images].map((image) => new URL(image.src).pathname))]);

export async function run(lab: Lab): Promise<Figures> {
  await lab.serve(HANDBOOK);
  const [first, second] = await lab.browsers(2);
  const [third] = await lab.browsers(1);
  await first.open(PICTURE_PAGE);
  await second.open(PICTURE_PAGE);
  await third.open('/sect.development.html');
  await sleep(3_000);

  // Both pages show the logos, which the third visitor therefore has already.
  const own = await picturesOf(third);
  const paths = (await picturesOf(first)).filter((path) => !own.includes(path));
  const before = lab.originBytes();
  const downloads = await Promise.all(
    paths.map((path) => third.download(`${new URL(third.page.url()).origin}${path}`)),
  );
  const originBytes = lab.originBytes() - before;
  await lab.explain(third);

  assert.deepEqual(
    downloads.map((download) => download.sha256),
    paths.map((path) => sha256(readFileSync(join(HANDBOOK, path)))),
  );
  const bytes = downloads.reduce((sum, { size }) => sum + size, 0);
  assert.ok(bytes > 1e6, `The page's pictures are only ${bytes} bytes.`);
  assert.ok(originBytes <= 0.05 * bytes, `The origin sent ${originBytes} of ${bytes} bytes.`);
  return { pictures: paths.length, bytes, originBytes };
}
