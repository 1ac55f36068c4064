import { size } from '../../core/sizes';
import type { Views } from '../owner/figures';
import type { Summary } from '../owner/summary';
import { counted, number } from '../owner/wording';
import { barRow, element, fill } from './elements';
import { percent } from './words';

const KINDS: Record<keyof Views, [name: string, note: string]> = {
  first: ['First views', 'The page that a visit starts on.'],
  later: ['Later views', 'The pages after it.'],
  unknown: ['Not told apart', 'From an older flower.js or server. To tell them apart, upload a new flower.js.'],
};

/** Its bar is the part of a whole. */
function shareRow(name: string, amount: string, share: number, note: string): HTMLElement {
  const row = barRow(name, amount, share);
  row.append(element('p', 'note', note));
  return row;
}

function viewRow(kind: keyof Views, views: Views): HTMLElement[] {
  const [name, note] = KINDS[kind];
  const { peersBytes, originBytes } = views[kind];
  const bytes = peersBytes + originBytes;
  if (!bytes) return kind === 'unknown' ? [] : [shareRow(name, 'None yet', 0, note)];
  const sent = `Peers sent ${size(peersBytes)}, and your site ${size(originBytes)}.`;
  return [shareRow(name, `${percent(peersBytes / bytes)} from peers`, peersBytes / bytes, `${note} ${sent}`)];
}

function linkRow({ opened, failed }: Summary['links']): HTMLElement[] {
  const all = opened + failed;
  if (!all) return [];
  const note = `${number(opened)} of ${counted(all, 'link')} between visitors. Some routers allow none.`;
  return [shareRow('Links that open', percent(opened / all), opened / all, note)];
}

export function showViews({ views, links }: Summary): void {
  const kinds = Object.keys(KINDS) as (keyof Views)[];
  fill('views', ...kinds.flatMap((kind) => viewRow(kind, views)), ...linkRow(links));
}
