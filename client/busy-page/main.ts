// The script of `flower-busy.html`. It has the worker get its page from peers, and holds the links meanwhile.
// It then asks for its own URL again, which the worker answers.
import { delay } from '../../peer/waiting';
import { type Call, PAGE_PROTOCOL_VERSION } from '../messages';
import { retryDelayMs } from './retries';

const KEY = 'flower-cdn:busy';
const POLL_MS = 25;
/** A busy page that comes later than this after a try has nothing to do with it. */
const TRY_LASTS_MS = 90_000;
/** For peers to be found and to send the page. No other try starts meanwhile. */
const MAX_SEARCH_MS = 10_000;
const STATES = ['later', 'looking', 'waiting'] as const;

/** What a busy page tells the next one at the same URL. */
interface Tries {
  count: number;
  /** The worker had a copy. If a busy page came all the same, another copy would only make a loop. */
  hadCopy?: boolean;
}

const url = location.href;

function show(state: (typeof STATES)[number]): void {
  for (const id of STATES) document.getElementById(id)?.toggleAttribute('hidden', id !== state);
}

/** It throws where storage is forbidden, and nothing is then tried by itself. */
function triesSoFar(): Tries {
  const last = JSON.parse(sessionStorage.getItem(KEY) ?? '{}');
  sessionStorage.removeItem(KEY);
  return last.url === url && Date.now() - last.atMs < TRY_LASTS_MS ? last : { count: 0 };
}

/** A reload would send a form again, so this is a new GET. */
function askAgain(tries: Tries): void {
  sessionStorage.setItem(KEY, JSON.stringify({ ...tries, url, atMs: Date.now() }));
  // From its own URL, a page only scrolls to a fragment.
  if (url.includes('#')) history.replaceState(null, '', `?${KEY}`);
  location.replace(url);
}

/** Says whether other visitors are online. It waits for flower.js, and for the visitor to agree. */
async function areOthersOnline(): Promise<boolean> {
  while (performance.now() < MAX_SEARCH_MS) {
    const stats = await window.flowerCDN?.stats();
    if (stats?.sharing) return !stats.alone;
    if (stats && stats.reason !== 'starting' && stats.reason !== 'awaiting-consent') return false;
    show(stats?.reason === 'starting' ? 'looking' : 'waiting');
    await delay(POLL_MS);
  }
  return false;
}

async function workerHasCopy(): Promise<boolean> {
  const { port1, port2 } = new MessageChannel();
  const { active } = await navigator.serviceWorker.ready;
  active?.postMessage({ flower: PAGE_PROTOCOL_VERSION, type: 'busy' } satisfies Partial<Call>, [port2]);
  return new Promise((resolve) => {
    port1.onmessage = ({ data }) => resolve(data);
  });
}

async function findCopy(): Promise<boolean> {
  const areOnline = await areOthersOnline();
  if (areOnline) show('looking');
  const hasCopy = areOnline && (await workerHasCopy());
  if (!hasCopy) show('waiting');
  return hasCopy;
}

/** A tab that nobody looks at would only add to the load. */
const untilInView = (): Promise<unknown> | false =>
  document.hidden && new Promise((resolve) => document.addEventListener('visibilitychange', resolve));

async function start(): Promise<void> {
  const { count, hadCopy } = triesSoFar();
  const delayMs = retryDelayMs(count, Math.random());
  const button = document.getElementById('retry');
  button?.removeAttribute('hidden');
  button?.addEventListener('click', () => askAgain({ count }));
  if (delayMs === undefined) return;
  show('waiting');
  const due = delay(delayMs);
  const hasCopy = !hadCopy && (await Promise.race([findCopy(), delay(MAX_SEARCH_MS)]));
  if (!hasCopy) await due.then(untilInView);
  askAgain({ count: count + 1, hadCopy: !!hasCopy });
}

start();
