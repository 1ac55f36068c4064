import type { Action, Outcome, OwnerCommand } from '../owner/commands';
import { call, SERVER_URL } from './api';
import { byId, fill } from './elements';

const valueIn = (id: string): string => byId<HTMLInputElement>(id).value;

async function report(outcomeId: string, work: Promise<string>): Promise<void> {
  const outcome = await work.catch((error: Error) => error);
  byId(outcomeId).classList.toggle('fault', outcome instanceof Error);
  fill(outcomeId, outcome instanceof Error ? outcome.message : outcome);
}

async function sendCommand(action: Action, details?: OwnerCommand): Promise<string> {
  const response = await call(`api/${action}`, { site: valueIn('site'), ...details });
  return ((await response.json()) as Outcome).message;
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

export function showPauseButton(isPaused: boolean): void {
  byId<HTMLButtonElement>('pause').value = isPaused ? 'resume' : 'pause';
  byId('pause').classList.toggle('primary', isPaused);
  fill('pause', isPaused ? 'Resume sharing' : 'Pause sharing');
}

export function wireControls(refresh: () => unknown): void {
  byId('pause').onclick = () => report('pause-outcome', sendCommand(valueIn('pause') as Action)).then(refresh);
  onSubmit('purge', () => report('purge-outcome', sendCommand('purge', { target: valueIn('target') })));
  byId('purge-all').onclick = () => {
    const isSure = confirm('Make visitors drop every copy? Your site will have to send each file again.');
    if (isSure) void report('purge-outcome', sendCommand('purge', { all: true }));
  };
  onSubmit('script', () => report('script-outcome', downloadScript()));
}
