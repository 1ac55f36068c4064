import { PICTURE_PAGE } from '../../lab/handbook';
import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { BYTES_ROW, LARGEST_PAINT_ROW, PAINT_ROW, readHandbook, WHOLE_ROW } from '../first-views/first-view';

export { installHandbook as prepare } from '../../lab/handbook';

export const about =
  'With the inline tag, a newcomer reads a picture-heavy page of the Debian handbook that two others hold.';

export const rows: Row[] = [
  { ...BYTES_ROW, atLeast: 0.88 },
  { ...LARGEST_PAINT_ROW, atMost: 200 },
  PAINT_ROW,
  WHOLE_ROW,
];

export const run = (lab: Lab): Promise<Figures> => readHandbook(lab, PICTURE_PAGE, 2);
