import type { Figures, Lab, Side } from '../../lab/lab';
import type { Row } from '../case';
import { LINKS_ROW, PEER_SHARE_ROW, transfer } from '../transfer';

export { installWebTorrent as prepare } from '../webtorrent';

export const sides: Side[] = ['plain', 'flower', 'webtorrent'];

export const about = '6.4 MB from three holders, on a page that links to the file.';

export const rows: Row[] = [
  { label: 'time', figure: 'elapsedMs', unit: 'ms', compare: 'torrentSpeed' },
  { label: 'share of line rate', figure: 'lineRate', unit: 'share', atLeast: 0.7 },
  PEER_SHARE_ROW,
  LINKS_ROW,
];

export const run = (lab: Lab): Promise<Figures> => transfer(lab, { size: 6_400_000, holders: 3 });
