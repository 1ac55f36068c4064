import { statSync } from 'node:fs';
import type { Visitor } from '../../harness/visitor';
import type { Figures, Lab } from '../../lab/lab';
import { passLargeFile } from '../heavy/large-file';
import { FILE_PATH } from '../heavy/stream-file';

export { MEMORY_ROWS as rows } from '../heavy/large-file';

export const about =
  'A 1 GB file saved to disk: from the origin, then at another visitor from that one, over fast lines.';
export const wan = '6 20 100 100 400';

async function saveFile({ page }: Visitor, size: number): Promise<void> {
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.evaluate((path) => location.assign(path), FILE_PATH),
  ]);
  const saved = statSync(await download.path()).size;
  if (saved !== size) throw new Error(`The browser saved ${saved} of ${size} bytes.`);
}

export const run = (lab: Lab): Promise<Figures> => passLargeFile(lab, 1e9, saveFile);
