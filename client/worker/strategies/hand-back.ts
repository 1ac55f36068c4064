import { CappedMap } from '../../../core/capped-map';
import type { OriginReason } from '../../../core/protocol/sources';
import { memoryCacheControl } from '../../memory-cache/cache-control';
import { preload } from '../routing/preload';
import { discard } from '../storage/http-cache';
import { withSavableName } from './responses';

/** Far more than a page has under way. One that is forgotten is only decided again. */
const MAX_REDIRECTED = 4_096;

const handedBack = new CappedMap<string, true>(MAX_REDIRECTED);
const preloading = new CappedMap<string, { because?: OriginReason | 'cached' }>(MAX_REDIRECTED);

const keyOf = ({ clientId, request }: FetchEvent): string =>
  `${request.mode === 'navigate' ? '' : clientId} ${request.destination} ${request.url}`;

/** The memory cache reuses a file only if it may reuse the redirect before it too. */
const askAgain = ({ request: { url } }: FetchEvent): Response =>
  new Response(null, { status: 307, headers: { location: url, 'cache-control': memoryCacheControl(url) } });

/**
 * Has the browser send the request itself, by a redirect to the same URL that we then leave alone. A worker's own `fetch`
 * would say `Sec-Fetch-Dest: empty`, and would not stop when the visitor leaves.
 */
export async function handBack(event: FetchEvent): Promise<Response> {
  if (event.request.mode === 'navigate') await preload.wish('redirect', false);
  preloading.delete(keyOf(event));
  handedBack.set(keyOf(event), true);
  return askAgain(event);
}

export function wasHandedBack(event: FetchEvent): boolean {
  const was = handedBack.delete(keyOf(event));
  if (was && event.request.mode === 'navigate') preload.wish('redirect');
  return was;
}

/** The origin's answer to a navigation, if the browser has sent it. It throws at a 401, as only the browser can log in. */
export async function preloadedAnswer(event: FetchEvent): Promise<Response | undefined> {
  const response: Response | undefined = await event.preloadResponse;
  if (response?.status !== 401) return response;
  discard(response);
  throw new Error('401');
}

/** As if there were no worker, for a request that we have already taken. */
export async function leaveAlone(event: FetchEvent): Promise<Response> {
  const preloaded = await preloadedAnswer(event);
  if (preloaded) return withSavableName(preloaded);
  // A script's `fetch` has the same headers as ours, and could tell that it was redirected.
  return event.request.destination ? handBack(event) : fetch(event.request);
}

/** Has the browser send a navigation itself and give us the answer, which comes with a second event. */
export async function preloadAgain(event: FetchEvent, because?: OriginReason | 'cached'): Promise<Response> {
  // The second event came without one after all.
  if (preloading.has(keyOf(event))) return handBack(event);
  await preload.wish('redirect', true);
  preloading.set(keyOf(event), { because });
  return askAgain(event);
}

/** For the second event: why the first was left to the origin. */
export function takePreloadReason(event: FetchEvent): OriginReason | 'cached' | undefined {
  const first = preloading.get(keyOf(event));
  if (preloading.delete(keyOf(event)) && !preloading.size) preload.wish('redirect');
  return first?.because;
}
