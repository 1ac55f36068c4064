import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { clickThrough } from '../clicking';

export { installHandbook as prepare } from '../../lab/handbook';

export const about = 'The third visitor clicks through the Debian handbook, with no hover.';

export const rows: Row[] = [
  { label: "owner's bytes, later views", figure: 'laterBytes', unit: 'bytes', compare: 'saved' },
  { label: 'load time, later views', figure: 'laterLoadMs', unit: 'ms', compare: 'ratio' },
  { label: 'first paint, later views', figure: 'laterPaintMs', unit: 'ms', compare: 'ratio' },
];

export const run = (lab: Lab): Promise<Figures> => clickThrough(lab, 3, 0);
