// The script of `flower-busy.html`. The worker stands in for a page that fails, so once there is a worker this has
// only to ask for its own URL again. It stays open meanwhile, and holds the links.
import { delay, orNothing } from '../../peer/waiting';
import { retryDelayMs } from './retries';

const KEY = 'flower-cdn:busy';
const POLL_MS = 25;
/** A busy page that comes later than this after a try has nothing to do with it. */
const TRY_LASTS_MS = 90_000;
const STATES = ['later', 'looking', 'waiting'] as const;

const url = location.href;
let isLeaving = false;

function show(state: (typeof STATES)[number]): void {
  for (const id of STATES) document.getElementById(id)?.toggleAttribute('hidden', id !== state);
}

/** How often this page has been tried in vain. It throws where storage is forbidden, and nothing then loops. */
function triesSoFar(): number {
  const last = JSON.parse(sessionStorage.getItem(KEY) ?? '{}');
  sessionStorage.removeItem(KEY);
  return last.url === url && Date.now() - last.atMs < TRY_LASTS_MS ? last.tries : 0;
}

/** A reload would send a form again, so this is a new GET. */
function askAgain(tries: number): void {
  if (isLeaving) return;
  isLeaving = true;
  sessionStorage.setItem(KEY, JSON.stringify({ url, tries, atMs: Date.now() }));
  // From its own URL, a page only scrolls to a fragment.
  if (url.includes('#')) history.replaceState(null, '', `?${KEY}`);
  location.replace(url);
}

/** Says whether a new worker has the page, and knows of other visitors. Until the visitor agrees, it waits. */
async function mayPeersHelp(): Promise<boolean> {
  while (!isLeaving) {
    const stats = window.flowerCDN && (await orNothing(window.flowerCDN.stats()));
    if (stats?.sharing) return !stats.alone && !!navigator.serviceWorker.controller;
    if (stats && stats.reason !== 'starting' && stats.reason !== 'awaiting-consent') return false;
    show(stats?.reason === 'starting' ? 'looking' : 'waiting');
    await delay(POLL_MS);
  }
  return false;
}

async function waitAndRetry(tries: number, delayMs: number): Promise<void> {
  await delay(delayMs);
  // A tab that nobody looks at would only add to the load.
  if (document.hidden) document.addEventListener('visibilitychange', () => askAgain(tries + 1));
  else askAgain(tries + 1);
}

async function start(): Promise<void> {
  const tries = triesSoFar();
  const delayMs = retryDelayMs(tries, Math.random());
  const button = document.getElementById('retry');
  button?.removeAttribute('hidden');
  button?.addEventListener('click', () => {
    isLeaving = false;
    askAgain(tries);
  });
  if (delayMs === undefined) return;
  show('waiting');
  waitAndRetry(tries, delayMs);
  // A worker that had this page already has tried its peers.
  if (tries || navigator.serviceWorker?.controller) return;
  const mayHelp = await mayPeersHelp();
  show(mayHelp ? 'looking' : 'waiting');
  if (mayHelp) askAgain(1);
}

start();
