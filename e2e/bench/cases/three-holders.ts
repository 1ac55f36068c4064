import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { LINKS_ROW, PEER_SHARE_ROW, transfer } from '../heavy/transfer';

export const about = '6.4 MB from three holders, on a page that links to the file.';

export const rows: Row[] = [
  { label: 'time', figure: 'elapsedMs', unit: 'ms', compare: 'ratio' },
  { label: 'share of line rate', figure: 'lineRate', unit: 'share', atLeast: 0.8 },
  PEER_SHARE_ROW,
  LINKS_ROW,
];

export const run = (lab: Lab): Promise<Figures> => transfer(lab, { size: 6_400_000, holders: 3 });
