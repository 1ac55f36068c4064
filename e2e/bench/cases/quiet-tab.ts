import type { Figures, Lab } from '../../lab/lab';
import { startSupporterTab, visitOneByOne } from '../mirrors/lone-visitors';

export { prepare, rows } from './quiet-mirror';

export const about = "As quiet-mirror, with a supporter's tab as the mirror.";

export const run = (lab: Lab): Promise<Figures> => visitOneByOne(lab, startSupporterTab);
