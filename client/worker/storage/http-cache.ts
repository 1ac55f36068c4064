import { CappedMap } from '../../../core/capped-map';
import type { FileRecord } from '../../../core/protocol/record';
import { isPersonal, looksShareable } from '../../../peer/http';
import type { Peer } from '../../../peer/peer';
import { isKept, keep } from '../../../peer/store/keep';
import { orNothing, within } from '../../../peer/waiting';

/** The cache makes a reader wait while the same URL is still being downloaded. */
export const LOOKUP_TIMEOUT_MS = 200;
const COPY_TIMEOUT_MS = 5_000;

/** The browser's own copy, fresh or not. It never touches the network. */
export async function fromHttpCache(url: string, timeoutMs = LOOKUP_TIMEOUT_MS): Promise<Response | undefined> {
  const lookup = fetch(url, { cache: 'only-if-cached', mode: 'same-origin' });
  const response = await within(timeoutMs, lookup);
  if (response && response.status !== 504) return response;
  orNothing(lookup.then(discard));
  return undefined;
}

const personalPages = new CappedMap<string, Promise<boolean>>(32);

/** A page that is not in the HTTP cache was served `no-store`, as far as we can know. */
export function isPersonalPage(clientId: string, url: string): Promise<boolean> {
  const key = clientId + url;
  const personal =
    personalPages.get(key) ??
    fromHttpCache(url, COPY_TIMEOUT_MS).then((page) => {
      discard(page);
      return !page || isPersonal(page);
    });
  personalPages.set(key, personal);
  return personal;
}

/** Holding a file tells other peers that the visitor had it. Of a personal page's files, only the site's common ones may. */
export const mayKeep = ({ records }: Peer, path: string, isFromPersonalPage: boolean | undefined): boolean =>
  !isFromPersonalPage || (records.peek(path) as FileRecord | undefined)?.embedded === true;

/** Stores a file that went past the worker, so that the visitor can serve it. */
export async function copyFromHttpCache(peer: Peer, url: string, path: string): Promise<void> {
  const response = await fromHttpCache(url, COPY_TIMEOUT_MS);
  if (response && looksShareable(response) && !isKept(peer, path, response)) await keep(peer, path, response);
  else discard(response);
}

export function discard(response: Response | undefined): void {
  if (response?.body) orNothing(response.body.cancel());
}
