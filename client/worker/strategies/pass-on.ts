import type { OriginReason } from '../../../core/protocol/sources';
import { bodySpan, hasRawFileName, looksShareable } from '../../../peer/http';
import type { Bytes } from '../../../peer/ports';
import { isKept, keep } from '../../../peer/store/keep';
import { deferred, delay, orNothing } from '../../../peer/waiting';
import type { Job } from '../job';
import { discard, mayKeep } from '../storage/http-cache';
import { originBody } from './origin-body';
import { labelled, streamOf } from './responses';

/** With nobody waiting for the copy, storing it can wait until the page has loaded. */
const ALONE_KEEP_DELAY_MS = 1_000;

/** The page gets the origin's response itself wherever that can be done. With no reason, nothing is kept or counted. */
export function passOnAndKeep(job: Job, response: Response, because?: OriginReason | 'cached'): Response {
  const { peer, event, path, request, urgency } = job;
  const { settings } = peer;
  const { size } = bodySpan(response);
  const count = (bytes: number): void => {
    if (because === 'cached') job.count('cache', bytes);
    else if (because) job.count('origin', bytes, { because });
  };
  const wanted = because && looksShareable(response) && !isKept(peer, path, response);
  const isAllowed = async (): Promise<boolean> => mayKeep(peer, path, await job.isFromPersonalPage());
  const large = !!size && size > settings.largeFileBytes;
  const outlivesWorker = request.mode === 'navigate' && large && size > settings.maxDownloadBytes;
  // The browser must make these requests itself. A shareable file is safe to ask for twice.
  if (wanted && (outlivesWorker || hasRawFileName(response))) {
    discard(response);
    throw new Error(because);
  }
  // A player stops if one range is the origin's own response and the next is ours, so for media all are ours.
  const rebuilt = urgency === 'media' ? response.ok && !response.redirected : wanted && large;
  if (rebuilt) {
    const ended = deferred<void>();
    const body = async function* (): AsyncGenerator<Bytes> {
      yield* originBody(job, response, wanted && (await isAllowed()) ? size : undefined, count);
    };
    const { status, statusText } = response;
    const headers = labelled(response.headers, because === 'cached' ? 'cache' : 'origin', job.sinceMs);
    event.waitUntil(ended.promise);
    return new Response(streamOf(body(), ended.resolve), { status, statusText, headers });
  }
  const stated = Number(response.headers.get('content-length'));
  count(stated);
  if (wanted && !large) {
    const copy = response.clone();
    const keepCopy = async (): Promise<void> => {
      await delay(peer.othersOnline ? 0 : ALONE_KEEP_DELAY_MS);
      if (!(await isAllowed())) return discard(copy);
      const bytes = await keep(peer, path, copy);
      if (!stated) count(bytes);
    };
    event.waitUntil(orNothing(keepCopy()));
  }
  return response;
}
