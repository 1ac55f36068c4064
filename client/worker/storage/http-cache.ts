import { looksShareable } from '../../../peer/http';
import type { Peer } from '../../../peer/peer';
import { isKept, type KeepingTerms, keep } from '../../../peer/store/keep';
import { orNothing, within } from '../../../peer/waiting';

/** The cache makes a reader wait while the same URL is still being downloaded. */
export const LOOKUP_TIMEOUT_MS = 200;
export const COPY_TIMEOUT_MS = 5_000;

/** The browser's own copy, fresh or not. It never touches the network. */
export async function fromHttpCache(url: string, timeoutMs = LOOKUP_TIMEOUT_MS): Promise<Response | undefined> {
  const lookup = fetch(url, { cache: 'only-if-cached', mode: 'same-origin' });
  const response = await within(timeoutMs, lookup);
  if (response && response.status !== 504) return response;
  orNothing(lookup.then(discard));
  return undefined;
}

/** Stores a file that went past the worker, so that the visitor can serve it. */
export async function copyFromHttpCache(peer: Peer, url: string, path: string, terms: KeepingTerms): Promise<void> {
  const response = await fromHttpCache(url, COPY_TIMEOUT_MS);
  if (response && looksShareable(response) && !isKept(peer, path, response)) await keep(peer, path, response, terms);
  else discard(response);
}

export function discard(response: Response | undefined): void {
  if (response?.body) orNothing(response.body.cancel());
}
