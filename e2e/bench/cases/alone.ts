import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { clickThrough } from '../clicking';

export { installHandbook as prepare } from '../../lab/handbook';

export const about = 'A visitor alone on the site reads four pages of the Debian handbook.';

export const rows: Row[] = [
  { label: "owner's bytes", figure: 'wholeRunBytes', unit: 'bytes', compare: 'extra', atMost: 80_000 },
  { label: 'load time, four views', figure: 'allLoadMs', unit: 'ms', compare: 'ratio', atMost: 1.1 },
];

export const run = (lab: Lab): Promise<Figures> => clickThrough(lab, 1, 250);
