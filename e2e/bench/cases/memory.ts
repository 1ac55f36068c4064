import type { Figures, Lab } from '../../lab/lab';
import { passLargeFile } from '../heavy/large-file';
import { streamFile } from '../heavy/stream-file';

export { MEMORY_ROWS as rows } from '../heavy/large-file';

export const about =
  "A 500 MB file that a page's script reads: from the origin, then at another visitor from that one.";

export const run = (lab: Lab): Promise<Figures> => passLargeFile(lab, 500e6, streamFile);
