// The panel's figures. Each was counted by the origin's sockets, the signaling server or the browser.
import { size } from '../../../core/sizes';
import type { TourState, VisitorState } from '../tour/state';
import { byId, element, fill } from './frame';
import type { PageFile } from './page-view';
import type { Scene } from './scene';
import { isFromSupporter } from './verdict';
import { BECAUSE_WORDS, seconds } from './words';

const sum = (values: number[]): number => values.reduce((all, value) => all + value, 0);

const row = (name: (Node | string)[], waited: string, bytes: number): HTMLElement =>
  element(
    'tr',
    {},
    element('th', { scope: 'row' }, ...name),
    element('td', {}, waited),
    element('td', {}, size(bytes)),
  );

function visitorRow({ number, isPlain, origin, gains, loadMs, sentBytes }: VisitorState): HTMLElement {
  const notes = [origin !== 'working' && origin, isPlain && 'no Flower-CDN'].filter(Boolean);
  const name = element('span', { className: gains.length ? 'peers' : '' }, `Visitor ${number} `);
  return row([name, element('small', {}, notes.join(', '))], loadMs === undefined ? '–' : seconds(loadMs), sentBytes);
}

export function showCosts({ visitors, costs, peersBytes }: TourState): void {
  const sentBytes = sum(Object.values(costs));
  const plainBytes = costs.site + peersBytes;
  const savedBytes = plainBytes - sentBytes;
  const isSaving = savedBytes > 0;
  fill(
    byId('net'),
    element(
      'b',
      { className: isSaving ? 'peers' : 'origin' },
      isSaving
        ? `${size(savedBytes)} less (${Math.round((100 * savedBytes) / plainBytes)}%)`
        : `${size(-savedBytes)} more`,
    ),
    ` than the ${size(plainBytes)} that the same pages and files take without Flower-CDN.`,
    isSaving ? '' : ' A file starts to pay at about its third visitor.',
  );
  fill(byId('visitors'), ...visitors.map(visitorRow));
  const others: [string, number][] = [
    ['Checking the files', costs.notary],
    ['Introducing visitors', costs.signaling],
    ['Filling the supporter', costs.supporter],
    ['Other requests', costs.site + costs.script - sum(visitors.map((visitor) => visitor.sentBytes))],
    ['In all', sentBytes],
  ];
  fill(byId('costs'), ...others.filter(([, bytes]) => bytes > 0).map(([name, bytes]) => row([name], '', bytes)));
}

function fileRow(file: PageFile, scene: Scene): HTMLElement {
  const { path, from, bytes, because } = file;
  const giver = isFromSupporter(file, scene) ? 'a supporter' : 'another visitor';
  const source = { peers: giver, origin: 'the server', cache: 'already here' }[from];
  const why = because && (from === 'origin' ? BECAUSE_WORDS[because] : 'partly from the server');
  return element(
    'li',
    {},
    element('span', {}, path.split('/').pop() ?? path),
    element('span', { className: from }, source),
    element('small', {}, [size(bytes), why].filter(Boolean).join(' · ')),
  );
}

export function showFiles(scene: Scene): void {
  const { files } = scene;
  const parts = files.map(({ from, bytes }) => {
    const part = element('span', { className: from });
    part.style.flexGrow = `${bytes}`;
    return part;
  });
  fill(byId('bar'), ...parts);
  fill(byId('files'), ...files.map((file) => fileRow(file, scene)));
  byId('page-files').hidden = !files.length;
}
