import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { LATER_LOAD_ROW } from '../clicking';
import { clickBehind, SHARE_ROW } from '../routers';

export { prepare } from '../routers';

export const about = 'Three stock browsers, each behind a home router, click through the Debian handbook.';

export const rows: Row[] = [{ ...SHARE_ROW, atLeast: 0.95 }, LATER_LOAD_ROW];

export const run = (lab: Lab): Promise<Figures> => clickBehind(lab, 'home');
