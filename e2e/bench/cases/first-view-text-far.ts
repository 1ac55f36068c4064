import type { Row } from '../case';
import { BYTES_ROW, WHOLE_ROW } from '../first-views/first-view';

export { FAR_VISITORS_WAN as wan } from '../first-views/first-view';
export { prepare, run } from './first-view-text';

export const about = 'As first-view-text, with 55 ms between visitors, which the simulator assumes.';

export const rows: Row[] = [BYTES_ROW, WHOLE_ROW];
