import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { LATER_LOAD_ROW } from '../clicking';
import { clickBehind, SHARE_ROW } from '../routers';

export { prepare } from '../routers';

export const about = 'The third visitor is behind a strict router, and a mirror has a public address.';

export const rows: Row[] = [{ ...SHARE_ROW, atLeast: 0.9 }, LATER_LOAD_ROW];

export const run = (lab: Lab): Promise<Figures> => clickBehind(lab, 'strict', true);
