import { delay, orNothing } from '../../peer/waiting';
import { isOnOwnOrigin, isOurScript } from '../messages';
import { loaded, parsed } from './moments';

const POLL_MS = 20;
const MAX_POLLS = 3_000;

const scriptOf = ({ active, waiting, installing }: ServiceWorkerRegistration): string =>
  (active ?? waiting ?? installing)?.scriptURL ?? '';

/** False for the site's own worker, which may or may not import ours. */
export const isOurs = (registration: ServiceWorkerRegistration): boolean => isOurScript(scriptOf(registration));

/** The worker that answers this page's requests, if it is flower.js itself. */
export function ourController(): ServiceWorker | undefined {
  const { controller } = navigator.serviceWorker;
  return controller && isOurScript(controller.scriptURL) ? controller : undefined;
}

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
  const found = await existing();
  if (found) return found;
  await parsed(signal);
  if (await mayRegisterItsOwn()) await loaded(signal);
  if (signal.aborted) return undefined;
  return (await existing()) ?? navigator.serviceWorker.register(scriptUrl, { scope });
}

/**
 * Most sites that have a worker register it on `load`, and must go first: ours would keep theirs waiting for as long as
 * the tab is open. Their scripts are read from the HTTP cache alone, and one that is not there may say anything.
 */
async function mayRegisterItsOwn(): Promise<boolean> {
  const textOf = async ({ src, text }: HTMLScriptElement): Promise<string | undefined> => {
    if (!isOnOwnOrigin(src) || isOurScript(src)) return text;
    // A miss would show in the console as an error.
    if (!performance.getEntriesByName(src).length) return undefined;
    const response = await fetch(src, { mode: 'same-origin', cache: 'only-if-cached' });
    return response.ok ? response.text() : undefined;
  };
  const texts = await Promise.all([...document.scripts].map((script) => orNothing(textOf(script))));
  // Our own inline tag mentions both.
  return texts.some((text) => text === undefined || (text.includes('serviceWorker') && !text.includes('flower-cdn')));
}

export async function activeWorker(registration: ServiceWorkerRegistration): Promise<ServiceWorker | undefined> {
  // `ready` will not do: it settles once for a page, and never if the installation fails.
  // A worker greets its pages as it activates, and one that had called already would lose what it had said.
  for (let polls = MAX_POLLS; polls && registration.active?.state !== 'activated' && scriptOf(registration); polls--)
    await delay(POLL_MS);
  return registration.active ?? undefined;
}
