import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { LINKS_ROW, PEER_SHARE_ROW, transfer } from '../transfer';

export const about = '6.4 MB from three holders, with no link on the page and so none dialled ahead.';

export const rows: Row[] = [
  { label: 'time', figure: 'elapsedMs', unit: 'ms', compare: 'ratio' },
  { label: 'share of line rate', figure: 'lineRate', unit: 'share' },
  PEER_SHARE_ROW,
  LINKS_ROW,
];

export const run = (lab: Lab): Promise<Figures> => transfer(lab, { size: 6_400_000, holders: 3, unheralded: true });
