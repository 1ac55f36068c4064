import type { OriginReason } from '../../../core/protocol/sources';
import { mayAskTwice } from '../../../core/static-files';
import { bodySpan, looksShareable, validatorOf } from '../../../peer/http';
import { isKept } from '../../../peer/store/keep';
import type { Job } from '../job';
import { originBody } from './origin-body';
import { labelled, streamOf, withSavableName } from './responses';

const isTooLarge = ({ request, peer: { settings } }: Job, response: Response): boolean =>
  request.mode === 'navigate' &&
  (bodySpan(response).size ?? 0) > Math.min(settings.maxDownloadBytes, settings.maxStoreBytes);

/** A download that cannot be kept gains nothing from us. Only a plain file on the origin's disk can bear a second request. */
export const isSaferWithoutUs = (job: Job, response: Response): boolean =>
  isTooLarge(job, response) &&
  looksShareable(response) &&
  mayAskTwice(job.path) &&
  !!validatorOf((name) => response.headers.get(name));

/**
 * Gives the page the origin's response, and keeps a copy of just what the page reads, so that the origin stops when the
 * page does. With no reason, nothing is kept or counted.
 */
export async function passOnAndKeep(
  job: Job,
  response: Response,
  because?: OriginReason | 'cached',
): Promise<Response> {
  const { peer, path, request, urgency } = job;
  const isNavigation = request.mode === 'navigate';
  const count = (bytes: number): void => {
    if (because === 'cached') job.count('cache', bytes);
    else if (because) job.count('origin', bytes, { because });
  };
  const wanted = !!because && !isTooLarge(job, response) && looksShareable(response) && !isKept(peer, path, response);
  // A player stops if one range is the origin's own response and the next is ours, so for media all are ours.
  const isRebuilt = urgency === 'media' ? response.ok && !response.redirected : wanted;
  // The pieces of a compressed body come decoded, and are more than was sent.
  const sentBytes =
    isRebuilt && !response.headers.has('content-encoding') ? 0 : Number(response.headers.get('content-length'));
  count(sentBytes);
  if (!isRebuilt) return isNavigation ? withSavableName(response) : response;
  const ended = new AbortController();
  const { status, statusText } = response;
  const headers = labelled(response.headers, 'origin', job.sinceMs);
  job.onBody(headers, ended.signal);
  const body = streamOf(
    originBody(job, response, wanted, (bytes) => sentBytes || count(bytes), ended.signal),
    () => ended.abort(),
  );
  const passed = new Response(body, { status, statusText, headers });
  return isNavigation ? withSavableName(passed) : passed;
}
