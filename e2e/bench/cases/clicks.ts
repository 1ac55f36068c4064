import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { clickThrough } from '../clicking';

export { installHandbook as prepare } from '../../lab/handbook';

export const about = 'The third visitor clicks through the Debian handbook, with 250 ms of hover.';

export const rows: Row[] = [
  { label: "owner's bytes, later views", figure: 'laterBytes', unit: 'bytes', compare: 'saved', atLeast: 0.9 },
  { label: 'load time, later views', figure: 'laterLoadMs', unit: 'ms', compare: 'ratio', atMost: 1 },
  { label: 'first paint, later views', figure: 'laterPaintMs', unit: 'ms', compare: 'ratio' },
  { label: "owner's bytes, first view", figure: 'firstBytes', unit: 'bytes', compare: 'saved' },
  { label: 'load time, first view', figure: 'firstLoadMs', unit: 'ms', compare: 'ratio' },
  { label: "owner's bytes, all three visitors", figure: 'wholeRunBytes', unit: 'bytes', compare: 'saved' },
];

export const run = (lab: Lab): Promise<Figures> => clickThrough(lab, 3, 250);
