import { PICTURE_PAGE } from '../../lab/handbook';
import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { PAINT_ROW, readHandbook, WHOLE_ROW } from '../first-views/first-view';

export { installHandbook as prepare } from '../../lab/handbook';

export const about =
  'With the inline tag and the server gone, a newcomer reads a picture-heavy page of the Debian handbook.';

export const rows: Row[] = [{ ...WHOLE_ROW, atMost: 600 }, PAINT_ROW];

export const run = (lab: Lab): Promise<Figures> => readHandbook(lab, PICTURE_PAGE, 0, true);
