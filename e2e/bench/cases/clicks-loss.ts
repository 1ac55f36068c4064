import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { clickThrough, LATER_BYTES_ROW, LATER_LOAD_ROW, LATER_PAINT_ROWS } from '../clicking';

export { installHandbook as prepare } from '../../lab/handbook';

export const wan = '6 20 100 20 100 1';

export const about = 'The third visitor clicks through the Debian handbook, and one packet in a hundred is lost.';

export const rows: Row[] = [LATER_BYTES_ROW, LATER_LOAD_ROW, ...LATER_PAINT_ROWS];

export const run = (lab: Lab): Promise<Figures> => clickThrough(lab, 3, 250, { isHttp2: true });
