import type { Row } from '../case';

export { WEAK_ORIGIN_WAN as wan } from '../../lab/trial';
export { prepare, run } from './clicks';

export const about = 'The third visitor clicks through the Debian handbook, from an origin with 4 Mbit/s.';

export const rows: Row[] = [
  { label: "owner's bytes, later views", figure: 'laterBytes', unit: 'bytes', compare: 'saved' },
  { label: 'load time, later views', figure: 'laterLoadMs', unit: 'ms', compare: 'ratio', atMost: 0.4 },
  { label: 'first paint, later views', figure: 'laterPaintMs', unit: 'ms', compare: 'ratio' },
];
