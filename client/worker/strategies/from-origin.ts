import { chunkAt } from '../../../core/protocol/record';
import type { OriginReason } from '../../../core/protocol/sources';
import { mayAwaitLink } from '../../../core/transfer/patience';
import type { Job } from '../job';

/** Sends the page's own request. */
export async function fromOrigin(job: Job, because: OriginReason | 'cached'): Promise<Response> {
  const { peer, path, request } = job;
  const { store } = peer;
  const record = peer.records.peek(path);
  const isNeededHere = because === 'no-holder' || (because === 'no-link' && mayAwaitLink(job.urgency));
  // Announced before the origin answers, so that visitors who ask meanwhile follow this download.
  const file = isNeededHere && typeof record === 'object' && (await store.openFor(record));
  if (file) {
    store.arriving.set(file, chunkAt(Number(request.headers.get('range')?.match(/=(\d+)/)?.[1] ?? 0)));
    store.touch(file);
  }
  try {
    return await fetch(request);
  } finally {
    if (file) setTimeout(() => file.hashes.length || store.arriving.delete(file), peer.settings.firstByteMs);
  }
}

/** The page's request with more headers, past the HTTP cache. */
export const refetch = (request: Request, extra: Record<string, string>, signal?: AbortSignal): Promise<Response> =>
  fetch(request.url, {
    headers: { ...Object.fromEntries(request.headers), ...extra },
    credentials: request.credentials,
    referrer: request.referrer,
    referrerPolicy: request.referrerPolicy,
    cache: 'no-store',
    signal,
  });
