import type { Figures, Lab } from '../../lab/lab';
import { transfer } from '../heavy/transfer';

export { COLD_ROWS as rows, COLD_SIDES as sides } from '../heavy/transfer';
export { installWebTorrent as prepare } from '../heavy/webtorrent';

export const about = '6.4 MB from one holder. As for WebTorrent, the time includes finding and dialling.';

export const run = (lab: Lab): Promise<Figures> =>
  transfer(lab, { size: 6_400_000, holders: 1, bystander: true, unheralded: true });
