import { isAssetPath } from '../../../core/protocol/assets';
import { looksShareable } from '../../../peer/http';
import type { Peer } from '../../../peer/peer';
import { browser } from '../../../peer/records/records';
import { isKept, type KeepingTerms, keep } from '../../../peer/store/keep';
import { isComplete } from '../../../peer/store/store';
import { orNothing, within } from '../../../peer/waiting';
import { isOnOwnOrigin } from '../../messages';

/** The cache makes a reader wait while the same URL is still being downloaded. */
export const LOOKUP_TIMEOUT_MS = 200;
export const COPY_TIMEOUT_MS = 5_000;

/** The browser's own copy, fresh or not. It never touches the network. */
export async function fromHttpCache(url: string, timeoutMs = LOOKUP_TIMEOUT_MS): Promise<Response | undefined> {
  if (!isOnOwnOrigin(url)) return undefined;
  // Where `Accept` chooses among a picture's formats, the cache looks at it too.
  const lookup = fetch(url, { cache: 'only-if-cached', mode: 'same-origin', headers: { accept: browser.accept } });
  const response = await within(timeoutMs, lookup);
  if (response && response.status !== 504) return response;
  orNothing(lookup.then(discard));
  return undefined;
}

/** Stores a file that went past the worker, so that the visitor can serve it. */
export async function copyFromHttpCache(peer: Peer, url: string, path: string, terms: KeepingTerms): Promise<void> {
  const response = await (isAssetPath(path) ? readableAsset(peer, url, path) : fromHttpCache(url, COPY_TIMEOUT_MS));
  if (response && looksShareable(response, true) && !isKept(peer, path, response))
    await keep(peer, path, response, terms);
  else discard(response);
}

/**
 * The page's copy from another origin cannot be read. Once a record shows that the origin allows CORS, it is asked whether
 * that copy is current, and its 304 makes it readable.
 */
async function readableAsset({ store, records }: Peer, url: string, path: string): Promise<Response | undefined> {
  const file = store.get(path);
  if ((file && isComplete(file)) || typeof (await records.get(path)) !== 'object') return undefined;
  return within(COPY_TIMEOUT_MS, fetch(url, { cache: 'no-cache', headers: { accept: browser.accept } }));
}

export function discard(response: Response | undefined): void {
  if (response?.body) orNothing(response.body.cancel());
}
