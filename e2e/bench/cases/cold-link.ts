import type { Figures, Lab, Side } from '../../lab/lab';
import type { Row } from '../case';
import { PEER_SHARE_ROW, transfer } from '../heavy/transfer';

export { installWebTorrent as prepare } from '../heavy/webtorrent';

export const sides: Side[] = ['plain', 'flower', 'webtorrent'];

export const about = '128 kB from a holder, with no link to it open yet.';

export const rows: Row[] = [
  { label: 'time', figure: 'elapsedMs', unit: 'ms', compare: 'torrentRatio', atMost: 0.6 },
  PEER_SHARE_ROW,
  { label: 'links to the holder beforehand', figure: 'openLinks', unit: 'count', atMost: 0 },
];

export const run = (lab: Lab): Promise<Figures> => transfer(lab, { size: 128_000, holders: 1, bystander: true });
