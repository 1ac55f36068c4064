import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { LATER_LOAD_ROW } from '../clicking';
import { clickBehind } from '../routers';

export { prepare } from '../routers';

export const about = 'The third visitor is behind a strict router, and can link to nobody.';

export const rows: Row[] = [
  LATER_LOAD_ROW,
  {
    label: 'the most that a file took, after the first click',
    figure: 'slowestFileMs',
    unit: 'ms',
    compare: 'extra',
    atMost: 250,
  },
];

export const run = (lab: Lab): Promise<Figures> => clickBehind(lab, 'strict');
