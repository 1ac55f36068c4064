import { size } from '../../core/sizes';
import type { Summary } from '../owner/summary';
import { barRow, element, fill } from './elements';
import { counted, placeName, siteName } from './words';

function note(mirrors: Summary['mirrors']): (Node | string)[] {
  if (mirrors?.length)
    return ['Supporters’ machines that stay online. Each bar shows how full one is, by its own word.'];
  const command = (text: string): HTMLElement => element('code', '', text);
  const pitch = 'A supporter’s spare machine can serve your files even to a lone visitor.';
  return mirrors
    ? [`None is online. ${pitch} Give them your mirror token, for `, command('flower-cdn mirror'), '.']
    : [`${pitch} To allow that, start this server with `, command('--mirror-token'), '.'];
}

export function showMirrors({ mirrors, landmarks, sites }: Summary): void {
  const rows = (mirrors ?? [])
    .toSorted((a, b) => a.name.localeCompare(b.name) || a.id.localeCompare(b.id))
    .map(({ id, name, site, locality, files, storedBytes, maxDiskBytes, uploadedBytes, clusterSize, isResting }) => {
      const amount = `${size(storedBytes)} of ${size(maxDiskBytes)}`;
      const row = barRow(name || `Mirror ${id.slice(0, 4)}`, amount, Math.min(1, storedBytes / (maxDiskBytes || 1)));
      const facts = [
        ...(sites.length > 1 ? [siteName(site)] : []),
        placeName(locality, landmarks),
        counted(files, 'file'),
        `${size(uploadedBytes)} sent since it started`,
        ...(clusterSize > 1 ? [`pools its disk with ${counted(clusterSize - 1, 'other')}`] : []),
        ...(isResting ? ['resting'] : []),
      ];
      row.append(element('p', 'note', facts.join(' · ')));
      return row;
    });
  fill('mirrors-note', ...note(mirrors));
  fill('mirrors', ...rows);
}
