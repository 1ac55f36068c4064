import { isAssetPath } from '../../../core/protocol/assets';
import { conditionalHeaders } from '../../../core/protocol/conditions';
import type { FileRecord } from '../../../core/protocol/record';
import type { OriginReason } from '../../../core/protocol/sources';
import { hasDownloadExtension } from '../../../core/static-files';
import { firstBytePatienceMs, mayAwaitLink } from '../../../core/transfer/patience';
import { headerOf, isVersionOf } from '../../../peer/http';
import { dialHolders } from '../../../peer/links/dial-ahead';
import { checkedAtMs, doubtedAtMs, isFresh } from '../../../peer/store/freshness';
import { isOtherVersion } from '../../../peer/store/keep';
import { isComplete } from '../../../peer/store/store';
import { orNothing, within } from '../../../peer/waiting';
import { saveAskedBy } from '../../downloads/marked-url';
import type { Job } from '../job';
import { isStaticPath, pathIn } from '../paths';
import { discard, fromHttpCache } from '../storage/http-cache';
import type { MediaState } from '../storage/saved-state';
import { refetch } from '../strategies/refetch';
import { suits } from './variants';

export type Choice =
  /** Checked chunks, from the store or from peers. */
  | { record: FileRecord }
  /** The origin, or the browser's own cache. `response` is its answer, if it has been asked already. */
  | { because: OriginReason | 'cached'; response?: Response };

/** Whether the owner has paused sharing, or kept this path or the page that asks for it out. */
export async function isLeftOut({ peer, path, request, page }: Job): Promise<boolean> {
  if (peer.paused || peer.isExcluded(path)) return true;
  const isPage = request.destination === 'document' && !isStaticPath(path);
  const asker = !isPage && peer.settings.excluded && (await page());
  const askerPath = asker && pathIn(asker.url);
  return !!askerPath && peer.isExcluded(askerPath);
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
  const { records, server } = peer;
  const file = peer.store.get(path);
  const known = records.peek(path);
  // It may have been asked for before this browser's headers were known.
  if (typeof known === 'object' && !suits(known, request)) records.forget(path);
  const own = file?.record && isComplete(file) && suits(file.record, request) ? file.record : undefined;
  const doubtMs = doubtedAtMs(peer.state, path);
  const fresh = !!file && !!own && isFresh(file, doubtMs, records.peek(path) === own);
  // Until the server has greeted us, the file may have been purged. The origin can tell us sooner.
  const isSure = fresh && server.state !== 'off' && server.state !== 'starting';
  if (!isSure) {
    // With nobody to ask there is nothing to decide, and looking first would only delay the page.
    if (!own && peer.alone)
      return { because: file?.receivedAtMs ? 'cached' : server.state === 'up' ? 'alone' : 'no-server' };
    // For what is in the HTTP cache, fresh or not, the browser knows best what to do.
    const cached = await fromHttpCache(request.url);
    discard(cached);
    if (cached) return { because: 'cached' };
  }

  const record = own && typeof records.peek(path) !== 'object' ? own : await recordFor(job);
  if (typeof record === 'string') return { because: record };
  if (!suits(record, request)) return { because: 'varies' };
  // A player must not get the start of one version and the rest of another.
  if (job.urgency === 'media' && file && !file.record && isOtherVersion(file, record)) return { because: 'changed' };
  // A record shows what a stranger gets, and a member may get more at the same URL.
  if (!record.embedded) {
    const isPersonal = await within(patienceLeftMs(job), job.isFromPersonalPage(true));
    if (isPersonal !== false) return { because: isPersonal ? 'personal-page' : 'unknown-page' };
  }
  if (!record.revalidate && (record === own ? isSure : checkedAtMs(record) >= doubtMs)) return { record };
  const choice = await confirm(job, record, fresh);
  job.sinceMs = Date.now();
  return choice;
}

const patienceLeftMs = ({ peer, urgency, sinceMs }: Job): number =>
  sinceMs + firstBytePatienceMs(peer.settings, urgency) - Date.now();

/** The record of a gigabyte is 770 kB, so a download waits twice as long for it, and only then begins to wait for peers. */
const isDownload = ({ request, path }: Job): boolean =>
  !!saveAskedBy(request) || (request.mode === 'navigate' && hasDownloadExtension(path));

async function recordFor(job: Job): Promise<FileRecord | OriginReason> {
  const { peer, path, urgency } = job;
  const { records, server, links } = peer;
  const known = records.peek(path);
  if (known) return known;
  if (server.state === 'starting' && !peer.alone && mayAwaitLink(urgency))
    await within(patienceLeftMs(job), peer.connected.promise);
  if (server.state !== 'up') return 'no-server';
  if (peer.alone) return 'alone';
  if (!mayAwaitLink(urgency) && !links.open.length) return 'no-link';
  // Links are made while the record is on its way.
  dialHolders(peer, path);
  if (!isDownload(job)) return (await within(patienceLeftMs(job), records.get(path))) ?? 'no-record';
  const record = await within(patienceLeftMs(job) + peer.settings.firstByteMs, records.get(path));
  job.sinceMs = Date.now();
  return record ?? 'no-record';
}

/** Asks the origin whether the record's version is current. */
async function confirm(job: Job, record: FileRecord, isStillFresh: boolean): Promise<Choice> {
  const { peer, path, request } = job;
  const { store, records } = peer;
  const etag = headerOf(record, 'etag');
  const modified = headerOf(record, 'last-modified');
  // Another origin need not allow a page's conditions, so the browser asks it.
  if ((!etag && !modified) || isAssetPath(path)) return { because: isStillFresh ? 'no-server' : 'changed' };
  const askedAtMs = Date.now();
  const response = await orNothing(refetch(request, conditionalHeaders(etag, modified)));
  if (!response || response.status >= 500 || response.status === 429) {
    discard(response);
    // That says nothing against our copy. While the origin is down, the notary says whether it may be used.
    const renewed = !record.revalidate && (isStillFresh ? record : await recordFor(job));
    return typeof renewed === 'object' ? { record: renewed } : { because: 'origin-failed' };
  }
  const file = store.get(path);
  // Some hosts ignore conditions.
  if (response.status === 304 || (response.ok && !response.redirected && isVersionOf(record, response))) {
    discard(response);
    if (file?.record === record) store.onConfirmed(file, record, askedAtMs);
    return { record };
  }
  records.forget(path);
  if (file) store.remove(file);
  // Only a script's request is sent as we sent ours, and it must follow a redirect itself to see the same final URL.
  if (!request.destination && !response.redirected) return { because: 'changed', response };
  discard(response);
  return { because: 'changed' };
}
