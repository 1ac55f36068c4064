import { Workbox } from 'workbox-window';
import { deferred, delay } from '../../peer/waiting';

const POLL_MS = 20;
const MAX_POLLS = 3_000;

const scriptOf = ({ active, waiting, installing }: ServiceWorkerRegistration): string =>
  (active ?? waiting ?? installing)?.scriptURL ?? '';

/** False for the site's own worker, which may or may not import ours. */
export const isOurs = (registration: ServiceWorkerRegistration): boolean =>
  scriptOf(registration).includes('/flower.js');

/** The registration that covers this page, made now if there is none. Another's is never replaced. */
export async function findWorker(
  scriptUrl: string,
  scope: string,
  signal: AbortSignal,
): Promise<ServiceWorkerRegistration | undefined> {
  const existing = async (): Promise<ServiceWorkerRegistration | undefined> => {
    const registration = await navigator.serviceWorker.getRegistration();
    // A site further up this origin may have an installation of its own.
    const isFurtherUp = registration && isOurs(registration) && registration.scope.length < scope.length;
    return registration && scriptOf(registration) && !isFurtherUp ? registration : undefined;
  };
  // Waiting for `load` keeps us out of the first view's way, and lets the site register its own worker first.
  const found = (await existing()) ?? (await loaded().then(existing));
  return found || signal.aborted ? found : new Workbox(scriptUrl, { scope }).register({ immediate: true });
}

export async function activeWorker(registration: ServiceWorkerRegistration): Promise<ServiceWorker | undefined> {
  // `ready` will not do: it settles once for a page, and never if the installation fails.
  // A worker greets its pages as it activates, and one that had called already would lose what it had said.
  for (let polls = MAX_POLLS; polls && registration.active?.state !== 'activated' && scriptOf(registration); polls--)
    await delay(POLL_MS);
  return registration.active ?? undefined;
}

export function loaded(): Promise<void> {
  const { promise, resolve } = deferred<void>();
  if (document.readyState === 'complete') resolve();
  else addEventListener('load', () => setTimeout(resolve));
  return promise;
}
