import type { Range, Summary } from '../owner/summary';
import { call, keepToken, SignInNeeded } from './api';
import { drawChart } from './chart';
import { onSubmit, showPauseButton, wireControls } from './controls';
import { byId, fill } from './elements';
import { showFigures, showMoney, showSites, showStatus } from './figures';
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
  byId('board').hidden = !isSignedIn;
  byId('filters').hidden = !isSignedIn;
  byId('sign-in').hidden = isSignedIn;
}

function show(summary: Summary, range: Range, site: string): void {
  const isPaused = summary.sites.every(({ url, paused }) => paused || (site && url !== site));
  latest = summary;
  showBoard(true);
  showSites(summary);
  showFigures(summary, range, isPaused);
  showPauseButton(isPaused);
  drawChart(summary);
  showViews(summary);
  drawRing(summary);
  showMirrors(summary);
  showInstallAdvice(summary, site);
}

async function refresh(): Promise<void> {
  clearTimeout(timer);
  const request = ++lastRequest;
  const range = byId<HTMLInputElement>('range :checked').value as Range;
  const site = byId<HTMLSelectElement>('site').value;
  const answer = await call(`api/summary?${new URLSearchParams({ range, site })}`)
    .then((response): Promise<Summary> => response.json())
    .catch((error: Error) => error);
  if (request !== lastRequest) return;
  if (answer instanceof SignInNeeded) {
    showBoard(false);
    fill('status');
    fill('sign-in-fault', answer.message);
    return;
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
  keepToken(byId<HTMLInputElement>('token').value);
  void refresh();
});
byId('filters').onchange = refresh;
document.addEventListener('visibilitychange', () => document.hidden || refresh());
matchMedia('(prefers-color-scheme: dark)').onchange = refresh;
window.addEventListener('hashchange', takeTokenFromLink);
wireControls(refresh);
takeTokenFromLink();
