import { orNothing } from '../../../peer/waiting';
import { worker } from '../scope';

const CHECK_PERIOD_MS = 60_000;

/** False when the site's own worker has imported us. Its life is then not ours to manage. */
export const isOwnWorker = (): boolean => worker.location.pathname.endsWith('/flower.js');

/** Comes from the HTTP cache, where the worker's installation has just put it. */
export async function readOwnScript(): Promise<string | undefined> {
  const response = await fetch(worker.location.href, { cache: 'force-cache' });
  return response.ok ? response.text() : undefined;
}

/** Fails, and so changes nothing, if the site's own worker got there first or a policy forbids us to fetch. */
export async function install(): Promise<void> {
  const { active, waiting } = worker.registration;
  if (!((waiting ?? active)?.scriptURL.includes('/flower.js') ?? true)) throw new Error('other-worker');
  await readOwnScript();
  worker.skipWaiting();
}

let checkedAtMs = 0;

/** Deleting `flower.js` does not unregister a worker, so the worker must look for itself. */
export async function wasDeleted(): Promise<boolean> {
  if (Date.now() - checkedAtMs < CHECK_PERIOD_MS) return false;
  checkedAtMs = Date.now();
  const response = await orNothing(fetch(worker.location.href, { method: 'HEAD', cache: 'no-store' }));
  // Some hosts answer every missing file with their home page.
  const isPage = response?.ok && /html/.test(response.headers.get('content-type') ?? '');
  return isPage || response?.status === 404 || response?.status === 410;
}
