import type { Figures, Lab } from '../../lab/lab';
import { startNodeMirror, visitOneByOne } from '../mirrors/lone-visitors';

export { installHandbook as prepare } from '../../lab/handbook';
export { ROWS as rows } from '../mirrors/lone-visitors';

export const about =
  'With the inline tag and one mirror, four visitors who never meet each read four pages of the Debian handbook.';

export const run = (lab: Lab): Promise<Figures> => visitOneByOne(lab, startNodeMirror);
