import { size } from '../../core/sizes';
import type { Summary } from '../owner/summary';
import { counted, siteName } from '../owner/wording';
import { barRow, byId, element, fill } from './elements';
import { placeName } from './words';

const command = (text: string): HTMLElement => element('code', '', text);

function note(mirrors: Summary['mirrors']): (Node | string)[] {
  if (mirrors?.length)
    return ['Supporters’ tabs and machines that stay online. Each bar shows how full one is, by its own word.'];
  const pitch = 'A supporter’s open tab or spare machine can serve your files even to a lone visitor.';
  return mirrors
    ? [`None is online. ${pitch}`]
    : [`${pitch} To allow that, start this server with `, command('--mirror-token'), '.'];
}

function invitation(link: string): HTMLElement {
  const field = Object.assign(document.createElement('input'), { readOnly: true, defaultValue: link });
  const button = element('button', '', 'Copy');
  field.ariaLabel = `Link for supporters of ${siteName(new URL('.', link).href)}`;
  field.onfocus = () => field.select();
  button.onclick = async () => {
    field.focus();
    // Over plain HTTP there is no clipboard, and the link is only selected.
    await navigator.clipboard?.writeText(link);
    if (navigator.clipboard) button.textContent = 'Copied';
  };
  return element('div', 'invitation', field, button);
}

function showInvitations(links: string[]): void {
  const shown = [...byId('supporter-links').querySelectorAll('input')].map(({ value }) => value);
  if (`${shown}` === `${links}`) return;
  const advice = element(
    'p',
    'note later',
    'Send this link to people whom you trust, since they will see visitors’ IP addresses. Its page is made by ',
    command('flower-cdn init --supporter-page'),
    '. A machine needs only your mirror token, for ',
    command('flower-cdn mirror'),
    '.',
  );
  fill('supporter-links', ...(links.length ? [advice, ...links.map(invitation)] : []));
}

export function showMirrors({ mirrors, supporterLinks, landmarks, sites }: Summary): void {
  const rows = (mirrors ?? [])
    .toSorted((a, b) => a.name.localeCompare(b.name) || a.id.localeCompare(b.id))
    .map((mirror) => {
      const {
        id,
        name,
        site,
        locality,
        files,
        storedBytes,
        maxDiskBytes,
        uploadedBytes,
        clusterSize,
        isResting,
        isTab,
      } = mirror;
      const amount = `${size(storedBytes)} of ${size(maxDiskBytes)}`;
      const row = barRow(
        name || `${isTab ? 'Tab' : 'Mirror'} ${id.slice(0, 4)}`,
        amount,
        Math.min(1, storedBytes / (maxDiskBytes || 1)),
      );
      const facts = [
        ...(sites.length > 1 ? [siteName(site)] : []),
        ...(isTab ? ['a browser tab'] : []),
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
  showInvitations(supporterLinks);
}
