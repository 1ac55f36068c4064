import type { Range, Summary } from '../owner/summary';
import { call, forgetToken, keepToken, Refused, SignInNeeded } from './api';
import { drawChart, wireLegend } from './chart';
import { clearOutcomes, onSubmit, showControls, wireControls } from './controls';
import { byId, fill } from './elements';
import { showFigures, showMoney, showStatus } from './figures';
import { chooseSite, chosen, onFilterChange, showSites } from './filters';
import { showInstallAdvice } from './install';
import { showMirrors } from './mirrors';
import { drawRing } from './ring';
import { showViews } from './views';

const REFRESH_MS = 3_000;
/** A long period is more work for the server, and changes slowly. */
const SLOW_REFRESH_MS = 30_000;

let latest: Summary | undefined;
let timer: ReturnType<typeof setTimeout> | undefined;
let lastRequest = 0;

function showBoard(isSignedIn: boolean): void {
  for (const id of ['board', 'filters', 'sign-out']) byId(id).hidden = !isSignedIn;
  byId('door').hidden = isSignedIn;
}

function askForToken(fault: string): void {
  forgetToken();
  showBoard(false);
  clearOutcomes();
  fill('status');
  // A tab that is looked at again asks again, with no token and so with no fault.
  if (fault) fill('sign-in-fault', fault);
}

function show(summary: Summary, range: Range, site: string): void {
  const sites = summary.sites.filter(({ url }) => !site || url === site);
  latest = summary;
  showBoard(true);
  fill('sign-in-fault');
  byId<HTMLInputElement>('token').value = '';
  showSites(summary);
  showFigures(summary, range, sites);
  showControls(sites);
  drawChart(summary);
  showViews(summary);
  drawRing(summary);
  showMirrors(summary);
  showInstallAdvice(summary, site);
}

async function refresh(): Promise<void> {
  clearTimeout(timer);
  const request = ++lastRequest;
  const { range, site } = chosen();
  const answer = await call(`api/summary?${new URLSearchParams({ range, site })}`)
    .then((response): Promise<Summary> => response.json())
    .catch((error: Error) => error);
  if (request !== lastRequest) return;
  if (answer instanceof SignInNeeded) {
    askForToken(answer.message);
    return;
  }
  // The site has been taken out of --site, or is now there under its other name.
  const isSiteGone =
    answer instanceof Error ? answer instanceof Refused : !answer.sites.some(({ url }) => url === site);
  if (site && isSiteGone) {
    chooseSite('');
    clearOutcomes();
    return refresh();
  }
  if (answer instanceof Error) showStatus('bad', answer.message, 'Your site works without it. Trying again…');
  else show(answer, range, site);
  if (!document.hidden)
    timer = setTimeout(refresh, range === 'month' || range === 'year' ? SLOW_REFRESH_MS : REFRESH_MS);
}

/** The link that `serve` prints has the token in its fragment, which no server or log sees. */
function takeTokenFromLink(): void {
  const token = new URLSearchParams(location.hash.slice(1)).get('token');
  if (token) {
    keepToken(token);
    history.replaceState(null, '', location.pathname);
  }
  void refresh();
}

for (const id of ['price', 'currency']) {
  const field = byId<HTMLInputElement>(id);
  field.value = localStorage.getItem(`flower-cdn:${id}`) ?? field.value;
  field.oninput = () => {
    localStorage.setItem(`flower-cdn:${id}`, field.value);
    if (latest) showMoney(latest);
  };
}
onSubmit('sign-in', () => {
  const token = byId<HTMLInputElement>('token').value.trim();
  fill('sign-in-fault', token ? '' : 'Enter the token first.');
  keepToken(token);
  void refresh();
});
byId('token').oninput = () => fill('sign-in-fault');
byId('sign-out').onclick = async () => {
  forgetToken();
  await refresh();
  byId('token').focus();
};
onFilterChange(() => {
  clearOutcomes();
  void refresh();
});
// The owner may come from a terminal, where they have just paused or resumed.
window.addEventListener('focus', refresh);
document.addEventListener('visibilitychange', () => document.hidden || refresh());
matchMedia('(prefers-color-scheme: dark)').onchange = refresh;
window.addEventListener('hashchange', takeTokenFromLink);
wireControls(refresh);
wireLegend();
takeTokenFromLink();
