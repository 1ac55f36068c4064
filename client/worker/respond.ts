import type { FileRecord } from '../../core/protocol/record';
import type { OriginReason } from '../../core/stats';
import { headerOf } from '../../peer/http';
import { dialHolders } from '../../peer/links/dial-ahead';
import { isComplete } from '../../peer/store/store';
import { orNothing, within } from '../../peer/waiting';
import { fromChunks, refetch } from './from-chunks';
import { fromOrigin, relay } from './from-origin';
import { discard, fromHttpCache, LOOKUP_TIMEOUT_MS } from './http-cache';
import type { Job } from './job';

/** A static file's way: the visitor's own copies, then peers, and the origin whenever those will not do. */
export async function respond(job: Job): Promise<Response> {
  const outcome = (await orNothing(withoutOrigin(job))) ?? 'no-record';
  return typeof outcome === 'string' ? fromOrigin(job, outcome) : outcome;
}

async function withoutOrigin(job: Job): Promise<Response | OriginReason | 'cached'> {
  const { peer, path, request } = job;
  const file = peer.store.get(path);
  const own = file && isComplete(file) ? file.record : undefined;
  const fresh = !!file && Date.now() < file.freshUntilMs;
  if (!own || !fresh) {
    // With nobody to ask there is nothing to decide, and looking first would only delay the page.
    if (!own && peer.alone) return file?.receivedAtMs ? 'cached' : peer.server.state === 'up' ? 'alone' : 'no-server';
    // For what is in the HTTP cache, fresh or not, the browser knows best what to do.
    const cached = await fromHttpCache(request.url);
    discard(cached);
    if (cached) return 'cached';
  }

  const known = peer.records.peek(path);
  const record = own && typeof known !== 'object' ? own : await recordFor(job);
  if (typeof record === 'string') return record;
  // A record shows what a stranger gets, and a member may get more at the same URL.
  if (!record.embedded && (await within(LOOKUP_TIMEOUT_MS, job.isFromPersonalPage())) !== false) return 'personal-page';
  if (record.revalidate || (record === own && !fresh)) {
    const response = await confirm(job, record);
    if (response) return response;
    job.sinceMs = Date.now();
  }
  return fromChunks(job, record);
}

async function recordFor({ peer, path, urgency, sinceMs }: Job): Promise<FileRecord | OriginReason> {
  const { records, settings, server, links } = peer;
  const known = records.peek(path);
  if (known) return known;
  const leftMs = (): number => sinceMs + settings.firstByteMs - Date.now();
  if (server.state === 'starting' && !peer.alone && urgency !== 'blocking')
    await within(leftMs(), peer.connected.promise);
  if (server.state !== 'up') return 'no-server';
  if (peer.alone) return 'alone';
  if (urgency === 'blocking' && !links.open.length) return 'no-link';
  // Links are made while the record is on its way.
  dialHolders(peer, path);
  return (await within(leftMs(), records.get(path))) ?? 'no-record';
}

/** Asks the origin whether the record's version is current. If it is not, the origin's answer is the response. */
async function confirm(job: Job, record: FileRecord): Promise<Response | 'changed' | undefined> {
  const etag = headerOf(record, 'etag');
  const modified = headerOf(record, 'last-modified');
  if (!etag && !modified) return 'changed';
  const response = await refetch(
    job.request,
    etag ? { 'if-none-match': etag } : { 'if-modified-since': `${modified}` },
  );
  if (response.status === 304) return undefined;
  job.peer.records.forget(job.path);
  const file = job.peer.store.get(job.path);
  if (file) job.peer.store.remove(file);
  // A redirect must be followed by the page's own request, for it to see the same final URL.
  if (!response.redirected) return relay(job, response, 'changed');
  discard(response);
  return 'changed';
}
