import { within } from '../../../peer/waiting';
import { isOurScript } from '../../messages';
import { worker } from '../scope';

const CHECK_PERIOD_MS = 60_000;
const CHECK_TIMEOUT_MS = 10_000;
/** Ours is longer, however it is compressed. */
const MIN_SCRIPT_BYTES = 20_000;
const BUSY = [429, 500, 502, 503, 504, 508];

/** False when the site's own worker has imported us. Its life is then not ours to manage. */
export const isOwnWorker = (): boolean => worker.location.pathname.endsWith('/flower.js');

const isOursOrNone = (one: ServiceWorker | null): boolean => !one || isOurScript(one.scriptURL);

/** False also once the site has registered a worker of its own in our scope, which unregistering would take with it. */
export function isOwnRegistration(): boolean {
  const { installing, waiting, active } = worker.registration;
  return isOwnWorker() && [installing, waiting, active].every(isOursOrNone);
}

/** Comes from the HTTP cache, where the worker's installation has just put it. */
export async function readOwnScript(): Promise<string | undefined> {
  const response = await fetch(worker.location.href, { cache: 'force-cache' });
  return response.ok ? response.text() : undefined;
}

/** Fails, and so changes nothing, if the site's own worker got there first or a policy forbids us to fetch. */
export async function install(): Promise<void> {
  const { active, waiting } = worker.registration;
  if (!isOursOrNone(waiting ?? active)) throw new Error('other-worker');
  await readOwnScript();
  worker.skipWaiting();
}

let foundAtMs = 0;

/** Deleting `flower.js` does not unregister a worker, so the worker must look for itself. */
export async function wasDeleted(): Promise<boolean> {
  if (Date.now() - foundAtMs < CHECK_PERIOD_MS) return false;
  foundAtMs = Date.now();
  const deleted = await within(CHECK_TIMEOUT_MS, isMissing());
  if (deleted) foundAtMs = 0;
  return !!deleted;
}

/** A failing server proves nothing. S3 answers a missing file with 403, and some hosts with their home page. */
async function isMissing(): Promise<boolean> {
  const isScript = ({ ok, headers }: Response): boolean => ok && /script/.test(headers.get('content-type') ?? '');
  const head = await fetch(worker.location.href, { method: 'HEAD', cache: 'no-store' });
  const isEmptied = Number(head.headers.get('content-length') ?? MIN_SCRIPT_BYTES) < MIN_SCRIPT_BYTES;
  if ((isScript(head) && !isEmptied) || BUSY.includes(head.status)) return false;
  // Some hosts refuse every HEAD. This also puts an end to the copy in the HTTP cache.
  // Caddy gives a compressed script's HEAD the length of nothing, so for what is still a script a 304 will do.
  const response = await fetch(worker.location.href, { cache: isScript(head) ? 'no-cache' : 'reload' });
  if (!response.ok) return [403, 404, 410].includes(response.status);
  return !isScript(response) || !(await response.text()).includes('flowerCDN');
}
