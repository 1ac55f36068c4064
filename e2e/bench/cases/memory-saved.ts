import { statSync } from 'node:fs';
import type { Visitor } from '../../harness/visitor';
import type { Figures, Lab } from '../../lab/lab';
import { passLargeFile } from '../large-file';
import { FILE_PATH } from '../stream-file';

export { MEMORY_ROWS as rows } from '../large-file';

export const about = 'A 500 MB file saved to disk: from the origin, then at another visitor from that one.';

async function saveFile({ page }: Visitor, size: number): Promise<void> {
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.evaluate((path) => location.assign(path), FILE_PATH),
  ]);
  const saved = statSync(await download.path()).size;
  if (saved !== size) throw new Error(`The browser saved ${saved} of ${size} bytes.`);
}

export const run = (lab: Lab): Promise<Figures> => passLargeFile(lab, saveFile);
