import type { Figures, Lab } from '../../lab/lab';
import { clickThrough } from '../clicking';

export { prepare, rows } from './clicks-no-hover';

export const about =
  'The third visitor taps through the Debian handbook on a metered line, so no next page is guessed.';

export const run = (lab: Lab): Promise<Figures> => clickThrough(lab, 3, 0, { isHttp2: true, isMetered: true });
