import type { Figures, Lab } from '../../lab/lab';
import { transfer } from '../heavy/transfer';

export { DISTANT_ROWS as rows } from '../heavy/transfer';

export const about = '6.4 MB from a visitor 150 ms away.';
export const wan = '6 150 100 20 100';

export const run = (lab: Lab): Promise<Figures> => transfer(lab, { size: 6_400_000, holders: 1 });
