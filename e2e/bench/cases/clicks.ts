import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { clickThrough, LATER_BYTES_ROW, LATER_LOAD_ROW, LATER_PAINT_ROWS } from '../clicking';

export { installHandbook as prepare } from '../../lab/handbook';

export const about = 'The third visitor clicks through the Debian handbook, with 250 ms of hover.';

export const rows: Row[] = [
  { ...LATER_BYTES_ROW, atLeast: 0.9 },
  { ...LATER_LOAD_ROW, atMost: 1 },
  ...LATER_PAINT_ROWS.map((row) => ({ ...row, atMost: 1.15 })),
  { label: "owner's bytes, first view", figure: 'firstBytes', unit: 'bytes', compare: 'saved' },
  { label: 'load time, first view', figure: 'firstLoadMs', unit: 'ms', compare: 'ratio' },
  { label: "owner's bytes, all three visitors", figure: 'wholeRunBytes', unit: 'bytes', compare: 'saved' },
];

export const run = (lab: Lab): Promise<Figures> => clickThrough(lab, 3, 250, { isHttp2: true });
