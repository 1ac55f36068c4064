import type { Action, Outcome, OwnerCommand } from '../owner/commands';
import type { SiteState } from '../owner/summary';
import { counted, siteName } from '../owner/wording';
import { call, SERVER_URL } from './api';
import { byId, element, fill } from './elements';

const OUTCOMES = ['pause-outcome', 'purge-outcome', 'script-outcome'];

const valueIn = (id: string): string => byId<HTMLInputElement>(id).value;

/** The sites that the board shows, which are those that a purge acts on. */
let shown: SiteState[] = [];

const shownName = (): string =>
  shown.length > 2 ? `all ${counted(shown.length, 'site')}` : shown.map(({ url }) => siteName(url)).join(' and ');

async function report(outcomeId: string, work: Promise<string>): Promise<void> {
  const outcome = await work.catch((error: Error) => error);
  byId(outcomeId).classList.toggle('fault', outcome instanceof Error);
  fill(outcomeId, outcome instanceof Error ? outcome.message : outcome);
}

export function clearOutcomes(): void {
  for (const id of OUTCOMES) fill(id);
}

const send = async (action: Action, command: OwnerCommand): Promise<Outcome> =>
  (await call(`api/${action}`, command)).json();

async function purge(command: OwnerCommand): Promise<string> {
  const { message, matched } = await send('purge', { ...command, site: shown.length > 1 ? undefined : shown[0]?.url });
  if (!matched && !command.all) throw new Error(message);
  return message;
}

async function downloadScript(): Promise<string> {
  const response = await call(`flower.js?${new URLSearchParams({ server: SERVER_URL, consent: valueIn('consent') })}`);
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement('a'), { href, download: 'flower.js' }).click();
  return `This flower.js sends visitors to ${SERVER_URL}`;
}

export function onSubmit(formId: string, act: () => unknown): void {
  byId(formId).addEventListener('submit', (event) => {
    event.preventDefault();
    act();
  });
}

function switchRow({ url, paused }: SiteState): HTMLElement {
  const verb = paused ? 'Resume' : 'Pause';
  const button = Object.assign(element('button', paused ? 'primary' : '', verb), {
    type: 'button',
    name: paused ? 'resume' : 'pause',
    value: url,
  });
  button.setAttribute('aria-label', `${verb} sharing on ${siteName(url)}`);
  const state = element('p', 'note', paused ? 'Sharing is paused' : 'Sharing is on');
  return element('li', '', element('div', '', element('span', 'name', siteName(url)), state), button);
}

export function showControls(sites: SiteState[]): void {
  shown = sites;
  const buttons = (): HTMLButtonElement[] => [...byId('switches').querySelectorAll('button')];
  const focused = buttons().find((button) => button === document.activeElement)?.value;
  fill('switches', ...sites.map(switchRow));
  buttons()
    .find(({ value }) => value === focused)
    ?.focus({ preventScroll: true });
  fill('purge-title', `Purge on ${shownName()}`);
}

export function wireControls(refresh: () => unknown): void {
  byId('switches').onclick = async ({ target, detail }) => {
    // By the second click of a double one, the button may do the opposite.
    if (!(target instanceof HTMLButtonElement) || detail > 1) return;
    // The row says what the state is. A message would go on saying so after it had changed.
    const switched = send(target.name as Action, { site: target.value }).then(() => '');
    await report('pause-outcome', switched);
    refresh();
  };
  onSubmit('purge', () => report('purge-outcome', purge({ target: valueIn('target') })));
  byId('target').oninput = () => fill('purge-outcome');
  byId('purge-all').onclick = () => {
    const isSure = confirm(`Make visitors of ${shownName()} drop every copy? Each file will have to be sent again.`);
    if (isSure) void report('purge-outcome', purge({ all: true }));
  };
  onSubmit('script', () => report('script-outcome', downloadScript()));
}
