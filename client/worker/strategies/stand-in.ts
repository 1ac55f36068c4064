import type { FileRecord } from '../../../core/protocol/record';
import { checkedAtMs } from '../../../peer/store/freshness';
import { isComplete } from '../../../peer/store/store';
import { within } from '../../../peer/waiting';
import type { Job } from '../job';
import type { Pages } from '../lifecycle/pages';
import { suits } from '../routing/variants';
import { worker } from '../scope';
import { discard } from '../storage/http-cache';
import { withCopyNotice } from './copy-notice';
import { fromChunks } from './from-chunks';

/** Time to reach the server, join the overlay and link to a holder, all from cold. */
const STAND_IN_PATIENCE_MS = 3_000;

/** The page for which a transport was last put up, so that it happens only once. */
let awaited: string | undefined;

/** A public copy of the page, which says that it is one, in place of the origin's `failure`. */
export async function standIn(job: Job, pages: Pages, failure?: Response): Promise<Response | undefined> {
  const { peer, path } = job;
  const again = awaited === path;
  awaited = undefined;
  peer.goOnline(2 * STAND_IN_PATIENCE_MS);
  await within(STAND_IN_PATIENCE_MS, peer.connected.promise);
  const record = peer.othersOnline && (await within(STAND_IN_PATIENCE_MS, peer.records.get(path)));
  if (typeof record !== 'object' || !suits(record, job.request)) return undefined;
  const file = peer.store.get(path);
  const lacksTransport = !(file && isComplete(file)) && !peer.links.transports.length && !again;
  if (lacksTransport) awaited = path;
  const response = lacksTransport ? transportPage() : await copyOf(job, record, pages);
  if (response) discard(failure);
  return response;
}

async function copyOf(job: Job, record: FileRecord, { prefetcher, held }: Pages): Promise<Response | undefined> {
  const files = prefetcher.page(job.path, false).then((each) => Promise.allSettled(each));
  const built = await fromChunks({ ...job, sinceMs: Date.now() + STAND_IN_PATIENCE_MS }, record);
  if (typeof built === 'string') return undefined;
  // Its files may fail at the origin too. They come over the old page's links, and the rest wait for new ones.
  await within(STAND_IN_PATIENCE_MS, files);
  held.add(job.event.resultingClientId);
  return withCopyNotice(built, new Date(checkedAtMs(record)));
}

/** Only a page can hold links. This one loads `flower.js`, asks for its own URL again, and is the transport meanwhile. */
function transportPage(): Response {
  const html = `<!doctype html><meta name=color-scheme content="light dark"><meta http-equiv=refresh content=0><script src="${new URL('flower.js', worker.registration.scope).pathname}"></script>`;
  return new Response(html, { status: 503, headers: { 'content-type': 'text/html', 'cache-control': 'no-store' } });
}
