import { Workbox } from 'workbox-window';
import { deferred, within } from '../../peer/waiting';

const ACTIVATION_TIMEOUT_MS = 60_000;

export interface FoundWorker {
  registration: ServiceWorkerRegistration;
  /** False for the site's own worker, which may or may not import ours. */
  ours: boolean;
}

const withoutQuery = (url: string): string => url.replace(/[?#].*/, '');

/** The worker that covers this page, registered now if there is none. Another's is never replaced. */
export async function findWorker(
  scriptUrl: string,
  scope: string,
  signal: AbortSignal,
): Promise<FoundWorker | undefined> {
  const existing = async (): Promise<FoundWorker | undefined> => {
    const registration = await navigator.serviceWorker.getRegistration();
    const worker = registration?.installing ?? registration?.waiting ?? registration?.active;
    if (!registration || !worker) return undefined;
    const url = withoutQuery(worker.scriptURL);
    const ours = url === withoutQuery(scriptUrl);
    // A site further up this origin has its own installation.
    if (!ours && url.endsWith('/flower.js') && registration.scope.length < scope.length) return undefined;
    return { registration, ours };
  };
  // Waiting for `load` keeps us out of the first view's way, and lets the site register its own worker first.
  const found = (await existing()) ?? (await loaded().then(existing));
  if (found || signal.aborted) return found;
  const registration = await new Workbox(scriptUrl, { scope }).register({ immediate: true });
  return registration && { registration, ours: true };
}

export async function activeWorker(registration: ServiceWorkerRegistration): Promise<ServiceWorker | undefined> {
  if (!registration.active) await within(ACTIVATION_TIMEOUT_MS, navigator.serviceWorker.ready);
  return registration.active ?? undefined;
}

export function loaded(): Promise<void> {
  const { promise, resolve } = deferred<void>();
  if (document.readyState === 'complete') resolve();
  else addEventListener('load', () => setTimeout(resolve));
  return promise;
}
