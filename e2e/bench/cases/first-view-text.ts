import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { BYTES_ROW, readHandbook, TEXT_PAGE, WHOLE_ROW } from '../first-views/first-view';

export { installHandbook as prepare } from '../../lab/handbook';

export const about = 'With the inline tag, a newcomer reads a light page of the Debian handbook that two others hold.';

export const rows: Row[] = [BYTES_ROW, WHOLE_ROW];

export const run = (lab: Lab): Promise<Figures> => readHandbook(lab, TEXT_PAGE, 2);
