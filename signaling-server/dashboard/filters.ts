import type { Range, Summary } from '../owner/summary';
import { siteName } from '../owner/wording';
import { byId, fill } from './elements';

const KEYS = { site: 'flower-cdn:site', range: 'flower-cdn:range' };

const radios = [...byId('range').querySelectorAll('input')];
const keptRange = radios.find(({ value }) => value === localStorage.getItem(KEYS.range));
if (keptRange) keptRange.checked = true;

/** Empty for all sites. The list of sites comes only with the first answer, so the choice is not kept in it. */
let site = localStorage.getItem(KEYS.site) ?? '';

export const chosen = (): { site: string; range: Range } => ({
  site,
  range: radios.find(({ checked }) => checked)?.value as Range,
});

export function chooseSite(url: string): void {
  site = url;
  localStorage.setItem(KEYS.site, url);
}

export function showSites({ sites }: Summary): void {
  const options = sites.map(({ url }) => new Option(siteName(url), sites.length > 1 ? url : ''));
  if (sites.length > 1) options.unshift(new Option('All sites', ''));
  fill('site', ...options);
  const select = byId<HTMLSelectElement>('site');
  const value = sites.length > 1 ? site : '';
  if (select.value !== value) select.value = value;
}

export function onFilterChange(act: () => unknown): void {
  byId('filters').onchange = () => {
    chooseSite(byId<HTMLSelectElement>('site').value);
    localStorage.setItem(KEYS.range, chosen().range);
    act();
  };
}
