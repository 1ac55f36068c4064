import { orNothing, within } from '../../peer/waiting';

/** The cache makes a reader wait while the same URL is still being downloaded. */
const LOOKUP_TIMEOUT_MS = 200;

/** The browser's own copy, fresh or not. It never touches the network. */
export async function fromHttpCache(url: string, timeoutMs = LOOKUP_TIMEOUT_MS): Promise<Response | undefined> {
  const lookup = fetch(url, { cache: 'only-if-cached', mode: 'same-origin' });
  const response = await within(timeoutMs, lookup);
  if (response && response.status !== 504) return response;
  orNothing(lookup.then(discard));
  return undefined;
}

export function discard(response: Response | undefined): void {
  if (response?.body) orNothing(response.body.cancel());
}
