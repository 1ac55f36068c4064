import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { clickThrough, LATER_BYTES_ROW, LATER_LOAD_ROW, LATER_PAINT_ROWS } from '../clicking';

export { installHandbook as prepare } from '../../lab/handbook';

export const about = 'The third visitor clicks through the Debian handbook, with no hover, as by a tap.';

export const rows: Row[] = [
  { ...LATER_BYTES_ROW, atLeast: 0.9 },
  LATER_LOAD_ROW,
  ...LATER_PAINT_ROWS.map((row) => ({ ...row, atMost: 1.15 })),
];

export const run = (lab: Lab): Promise<Figures> => clickThrough(lab, 3, 0, { isHttp2: true });
