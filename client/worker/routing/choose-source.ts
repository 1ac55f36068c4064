import type { FileRecord } from '../../../core/protocol/record';
import type { OriginReason } from '../../../core/protocol/sources';
import { firstBytePatienceMs, mayAwaitLink } from '../../../core/transfer/patience';
import { headerOf } from '../../../peer/http';
import { dialHolders } from '../../../peer/links/dial-ahead';
import { isComplete } from '../../../peer/store/store';
import { within } from '../../../peer/waiting';
import type { Job } from '../job';
import { isStaticPath, pathIn } from '../paths';
import { worker } from '../scope';
import { discard, fromHttpCache, LOOKUP_TIMEOUT_MS } from '../storage/http-cache';
import type { MediaState } from '../storage/saved-state';
import { refetch } from '../strategies/from-origin';

export type Choice =
  /** Checked chunks, from the store or from peers. */
  | { record: FileRecord }
  /** The origin, or the browser's own cache. `response` is its answer, if it has been asked already. */
  | { because: OriginReason | 'cached'; response?: Response };

/** Whether the owner has paused sharing, or kept this path or the page that asks for it out. */
export async function isLeftOut({ peer, path, request, pageUrl }: Job): Promise<boolean> {
  if (peer.paused || peer.isExcluded(path)) return true;
  const isPage = request.destination === 'document' && !isStaticPath(path);
  const page = !isPage && peer.settings.excluded && pathIn(worker.registration.scope, await pageUrl());
  return !!page && peer.isExcluded(page);
}

/** Media that began before the worker took over the page stays with the origin. */
export function startedWithoutUs({ event: { clientId }, request, path }: Job, media: MediaState): boolean {
  const ours = media[clientId];
  if (!ours || ours.includes(path)) return false;
  if (!/^bytes=0-/.test(request.headers.get('range') ?? 'bytes=0-')) return true;
  ours.push(path);
  return false;
}

export async function chooseSource(job: Job): Promise<Choice> {
  const { peer, path, request } = job;
  const file = peer.store.get(path);
  const own = file && isComplete(file) ? file.record : undefined;
  const fresh = !!file && Date.now() < file.freshUntilMs;
  if (!own || !fresh) {
    // With nobody to ask there is nothing to decide, and looking first would only delay the page.
    if (!own && peer.alone)
      return { because: file?.receivedAtMs ? 'cached' : peer.server.state === 'up' ? 'alone' : 'no-server' };
    // For what is in the HTTP cache, fresh or not, the browser knows best what to do.
    const cached = await fromHttpCache(request.url);
    discard(cached);
    if (cached) return { because: 'cached' };
  }

  const known = peer.records.peek(path);
  const record = own && typeof known !== 'object' ? own : await recordFor(job);
  if (typeof record === 'string') return { because: record };
  // A record shows what a stranger gets, and a member may get more at the same URL.
  if (!record.embedded && (await within(LOOKUP_TIMEOUT_MS, job.isFromPersonalPage())) !== false)
    return { because: 'personal-page' };
  if (record.revalidate || (record === own && !fresh)) {
    const changed = await confirm(job, record);
    if (changed) return changed;
    job.sinceMs = Date.now();
  }
  return { record };
}

async function recordFor({ peer, path, urgency, sinceMs }: Job): Promise<FileRecord | OriginReason> {
  const { records, settings, server, links } = peer;
  const known = records.peek(path);
  if (known) return known;
  const leftMs = (): number => sinceMs + firstBytePatienceMs(settings, urgency) - Date.now();
  if (server.state === 'starting' && !peer.alone && mayAwaitLink(urgency))
    await within(leftMs(), peer.connected.promise);
  if (server.state !== 'up') return 'no-server';
  if (peer.alone) return 'alone';
  if (!mayAwaitLink(urgency) && !links.open.length) return 'no-link';
  // Links are made while the record is on its way.
  dialHolders(peer, path);
  return (await within(leftMs(), records.get(path))) ?? 'no-record';
}

/** Asks the origin whether the record's version is current. If it is not, the origin's answer is the response. */
async function confirm(job: Job, record: FileRecord): Promise<Choice | undefined> {
  const etag = headerOf(record, 'etag');
  const modified = headerOf(record, 'last-modified');
  if (!etag && !modified) return { because: 'changed' };
  const response = await refetch(
    job.request,
    etag ? { 'if-none-match': etag } : { 'if-modified-since': `${modified}` },
  );
  if (response.status === 304) return undefined;
  job.peer.records.forget(job.path);
  const file = job.peer.store.get(job.path);
  if (file) job.peer.store.remove(file);
  // A redirect must be followed by the page's own request, for it to see the same final URL.
  if (!response.redirected) return { because: 'changed', response };
  discard(response);
  return { because: 'changed' };
}
