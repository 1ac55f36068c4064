import { size } from '../../core/sizes';
import type { FileBytes, Range, SiteState, Summary } from '../owner/summary';
import { counted, fileName, number, siteName } from '../owner/wording';
import { barRow, byId, element, fill } from './elements';
import { percent } from './words';

const PERIODS: Record<Range, string> = { hour: 'hour', day: '24 hours', month: '30 days', year: 'year' };

export function showStatus(mood: 'good' | 'idle' | 'bad', headline: string, detail: string): void {
  byId('status').dataset.mood = mood;
  fill('status', element('strong', '', headline), ` ${detail}`);
}

function showState({ online, totals, mirrors }: Summary, sites: SiteState[]): void {
  const paused = sites.filter((site) => site.paused).map(({ url }) => siteName(url));
  const rest = paused.length < sites.length ? ' It is on for the rest.' : '';
  if (paused.length)
    showStatus('bad', `Sharing is paused on ${paused.join(', ')}.`, `No file there is shared until you resume.${rest}`);
  else if (mirrors?.length)
    showStatus('good', 'Sharing is on.', 'With a mirror online, even a lone visitor spares your site.');
  else if (sites.some((site) => site.online > 1))
    showStatus('good', 'Sharing is on.', 'Visitors can pass your files to each other now.');
  else if (online || totals.scriptBytes)
    showStatus('idle', 'Ready.', 'Sharing starts when two visitors of a site are online at once.');
  else
    showStatus(
      'idle',
      'No visitor has connected in this period.',
      'If your site has had some, run “flower-cdn doctor” with its address.',
    );
}

export function showMoney({ totals }: Summary): void {
  const amount = (totals.savedBytes / 1e9) * (byId<HTMLInputElement>('price').valueAsNumber || 0);
  const currency = byId<HTMLSelectElement>('currency').value || 'USD';
  const format = new Intl.NumberFormat('en', { style: 'currency', currency, signDisplay: 'negative' });
  fill('money', amount > 0 && amount < 0.005 ? `<${format.format(0.01)}` : format.format(amount));
}

function savingNote({ savedBytes, peersBytes, originBytes }: Summary['totals']): string {
  if (savedBytes < 0)
    return 'So far Flower-CDN has cost more traffic than it saved. That is usual while a site is quiet.';
  if (!savedBytes) return 'Nothing yet.';
  return `${percent(savedBytes / (peersBytes + originBytes))} of what visitors loaded, after all costs.`;
}

function showSum({ totals, doctorBytes }: Summary): void {
  const lines: [string, number][] = [
    ['Sent by peers in place of your site', totals.peersBytes],
    ['Checking your files', -totals.notaryBytes],
    ...(totals.mirrorBytes ? [['Filling mirrors', -totals.mirrorBytes] as [string, number]] : []),
    ['Introducing visitors to each other', -totals.signalingBytes],
    ['Downloads of flower.js', -totals.scriptBytes],
    ['Saved', totals.savedBytes],
  ];
  fill('sum', ...lines.flatMap(([name, bytes]) => [element('dt', '', name), element('dd', '', size(bytes))]));
  fill(
    'sum-note',
    doctorBytes ? `Not counted: ${size(doctorBytes)} that this server spent on “flower-cdn doctor”.` : '',
  );
}

function showLists({ files, reasons, totals, sites, warnings }: Summary): void {
  const nameOf = ({ site, path }: FileBytes): string => fileName(site, path, sites.length > 1);
  const orNote = (rows: HTMLElement[], note: string): HTMLElement[] =>
    rows.length ? rows : [element('li', 'note', note)];
  const fileRows = files.map((file) => barRow(nameOf(file), size(file.bytes), file.bytes / (files[0]?.bytes ?? 1)));
  fill('files', ...orNote(fileRows, 'No file has been shared in this period.'));
  const reasonRows = reasons.map(({ title, fix, bytes, files: examples }) => {
    const share = bytes / totals.originBytes;
    const row = barRow(title, `${size(bytes)} · ${percent(share)}`, share);
    row.append(element('p', 'note', fix));
    if (examples.length) row.append(element('p', 'note examples', examples.map(nameOf).join(', ')));
    return row;
  });
  fill('reasons', ...orNote(reasonRows, 'Visitors have reported no file from your site in this period.'));
  const warningRows = warnings.map(({ atMs, message, detail }) =>
    element('li', '', message, element('p', 'note', `${new Date(atMs).toLocaleTimeString()} · ${detail}`)),
  );
  fill('warnings', ...warningRows);
}

export function showFigures(summary: Summary, range: Range, sites: SiteState[]): void {
  const { totals, online, servers, version } = summary;
  showState(summary, sites);
  fill('saved-title', `Traffic saved in the last ${PERIODS[range]}`);
  fill('saved', size(totals.savedBytes));
  byId('saved').title = `${number(totals.savedBytes)} bytes`;
  fill('saved-note', savingNote(totals));
  showMoney(summary);
  fill('online', number(online));
  fill('online-note', `The most at once: ${number(totals.online)}`);
  showSum(summary);
  showLists(summary);
  fill('version', `Version ${version}${servers > 1 ? `, on ${counted(servers, 'server')}` : ''}.`);
}
