import { chunkAt } from '../../../core/protocol/record';
import type { OriginReason } from '../../../core/protocol/sources';
import type { Job } from '../job';
import { discard } from '../storage/http-cache';
import { handBack, preloadAgain } from './hand-back';
import { passOnAndKeep } from './pass-on';

const NEVER_KEPT: (OriginReason | 'cached')[] = [
  'cached',
  'too-large',
  'not-cacheable',
  'sets-cookie',
  'varies',
  'excluded',
];

/** A download's body is out of our reach unless it passes through us. False if it would not be kept anyway. */
export const isWorthSeeing = async (job: Job, because?: OriginReason | 'cached'): Promise<boolean> =>
  !!because && !NEVER_KEPT.includes(because) && !(await job.isFromPersonalPage(false));

/** Has the origin answer the page's own request, unless it has `answered` already. With no reason, nothing is kept. */
export async function fromOrigin(job: Job, because?: OriginReason | 'cached', answered?: Response): Promise<Response> {
  const { event, request, urgency } = job;
  if (request.mode === 'navigate') {
    if (await isWorthSeeing(job, because)) return preloadAgain(event, because);
  } else if (!request.destination || urgency === 'media') {
    const response = answered ?? (await announceAndFetch(job, because));
    // Our request does not say that it is a player's, and the origin may refuse it for that.
    const isRefused = urgency === 'media' && response.status >= 400 && response.status < 416;
    if (!isRefused) return passOnAndKeep(job, response, because);
    discard(response);
  }
  if (because) job.keepWhenLoaded(because);
  return handBack(event);
}

/** Announced before the origin answers, so that visitors who ask meanwhile follow this download. */
export async function announceAndFetch(
  { peer, path, request }: Job,
  because?: OriginReason | 'cached',
): Promise<Response> {
  const { store } = peer;
  const record = peer.records.peek(path);
  const isNeededHere = because === 'no-holder' || because === 'no-link';
  const file = isNeededHere && typeof record === 'object' && (await store.openFor(record));
  const arrival = file && store.expect(file, chunkAt(Number(request.headers.get('range')?.match(/=(\d+)/)?.[1] ?? 0)));
  if (file) store.touch(file);
  try {
    return await fetch(request);
  } finally {
    // By then whoever keeps the body has taken over.
    if (arrival) setTimeout(arrival.end, peer.settings.firstByteMs);
  }
}
