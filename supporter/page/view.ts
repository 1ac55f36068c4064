import { size } from '../../core/sizes';
import type { Limits, Progress } from '../messages';
import type { Remembered } from './memory';

const DAY_MS = 86_400_000;

/** All that the page shows. Its words are in the HTML, where the owner can change them. */
export interface Scene {
  /** Names one of the page's `data-state` paragraphs. */
  state: string;
  /** The one button that is offered. */
  button?: 'start' | 'stop';
  troubles: Progress['troubles'];
  visitors: number;
  totals: Remembered<'totals'>;
}

export const byId = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;

const all = <Kind extends HTMLElement>(selector: string): Kind[] => [...document.querySelectorAll<Kind>(selector)];

function write(name: string, text: string): void {
  for (const element of all(`[data-text="${name}"]`)) if (element.textContent !== text) element.textContent = text;
}

const fields = (): (HTMLInputElement | HTMLSelectElement)[] => all('#limits [name]');

export const readFields = (): Remembered<'limits'> =>
  Object.fromEntries(fields().map(({ name, value }) => [name, value]));

/** A choice that the page no longer offers gives way to the default. */
export function restoreFields(saved: Remembered<'limits'> = {}): void {
  for (const field of fields()) {
    const { name, value: usual } = field;
    field.value = saved[name] ?? usual;
    if (!field.value) field.value = usual;
  }
}

export function readLimits(): Limits {
  const { label = '', megabits, dailyMegabytes, diskMegabytes } = readFields();
  return {
    name: label.trim(),
    maxUploadBps: Number(megabits) * 1e6,
    maxUploadBytesPerDay: Number(dailyMegabytes) * 1e6,
    maxDiskBytes: Number(diskMegabytes) * 1e6,
  };
}

export function show({ state, button, troubles, visitors, totals }: Scene): void {
  const paragraphs = all('[data-state]');
  // A newer server may have a reason that this page does not know.
  const wanted = paragraphs.some(({ dataset }) => dataset.state === state) ? state : 'failed';
  for (const paragraph of paragraphs) paragraph.hidden = paragraph.dataset.state !== wanted;
  for (const name of ['full', 'origin'] as const) byId(name).hidden = !troubles.includes(name);

  const focused = document.activeElement as HTMLElement | null;
  for (const name of ['start', 'stop']) byId(name).hidden = name !== button;
  byId('delete').hidden = button === 'stop' || !totals.files;
  if (focused?.hidden && button) byId(button).focus();

  const { lang } = document.documentElement;
  const midnight = new Date(Math.ceil(Date.now() / DAY_MS) * DAY_MS);
  write('site', location.host);
  write('given', size(totals.givenBytes));
  write('visitors', visitors.toLocaleString(lang));
  write('files', totals.files.toLocaleString(lang));
  write('stored', size(totals.storedBytes));
  write('midnight', midnight.toLocaleTimeString([], { timeStyle: 'short' }));
  const headline = document.querySelector('[data-state]:not([hidden]) b')?.textContent;
  const title = `${headline} | ${document.querySelector('h1')?.textContent}`;
  if (document.title !== title) document.title = title;
}
