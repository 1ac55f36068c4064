import type { OriginReason } from '../../core/protocol/sources';
import type { Urgency } from '../../core/transfer/protocol';
import type { Peer } from '../../peer/peer';
import type { PageView } from '../../peer/ports';
import type { KeepingTerms } from '../../peer/store/keep';
import { within } from '../../peer/waiting';
import type { Saves } from '../downloads/saves';
import type { Count, DeliveryLog } from './delivery-log';
import { worker } from './scope';
import type { LoadedFiles } from './storage/loaded-files';
import type { PageKinds } from './storage/page-kinds';

/** Chromium stops a worker, and cuts all its bodies, when an event has lasted five minutes. */
const MAX_EVENT_MS = 240_000;

/** One request that the worker has taken on. */
export interface Job {
  peer: Peer;
  event: FetchEvent;
  request: Request;
  path: string;
  urgency: Urgency;
  /** Patience with peers counts from here. */
  sinceMs: number;
  count: Count;
  /** Undefined if no page of the site asks. */
  page(): Promise<PageView | undefined>;
  /** Undefined if that is not known. Only with `findOut` may it cost a request. */
  isFromPersonalPage(findOut: boolean): Promise<boolean | undefined>;
  /** Undefined if the file may not be kept. */
  termsOfKeeping(): Promise<KeepingTerms | undefined>;
  /** For a request that the browser is about to send itself. */
  keepWhenLoaded(because: OriginReason | 'cached'): void;
  /** The answer's body needs the worker until it has `ended`. */
  onBody(headers: Headers, ended: AbortSignal): void;
}

interface Parts {
  peer: Peer;
  deliveries: DeliveryLog;
  pageKinds: PageKinds;
  loadedFiles: LoadedFiles;
  saves: Saves;
}

export function jobFor(
  event: FetchEvent,
  { path, urgency = 'normal' }: { path: string; urgency?: Urgency },
  { peer, deliveries, pageKinds, loadedFiles, saves }: Parts,
  sinceMs: number,
): Job {
  const count = deliveries.open(path);
  let asker: Promise<PageView | undefined> | undefined;
  const page: Job['page'] = () => (asker ??= pageOf(event));
  return {
    peer,
    event,
    request: event.request,
    path,
    urgency,
    sinceMs,
    count,
    page,
    isFromPersonalPage: (findOut) =>
      page().then(
        (view) => view && (findOut ? pageKinds.findOut(view) : !pageKinds.isForAll(path) && pageKinds.seen(view)),
      ),
    termsOfKeeping: async () => pageKinds.termsOfKeeping(path, await page()),
    keepWhenLoaded: (because) => loadedFiles.expect(event.clientId, path, because, count),
    onBody(headers, ended) {
      // After that the open page keeps the worker awake, or in Chromium the body itself does.
      event.waitUntil(within(MAX_EVENT_MS, new Promise((resolve) => ended.addEventListener('abort', resolve))));
      saves.onBody(event.request, headers, ended);
    },
  };
}

/** Never by the referrer, which may be a stylesheet, or cut down to the site's root. */
async function pageOf({ clientId: id, request }: FetchEvent): Promise<PageView | undefined> {
  const client = id ? await worker.clients.get(id) : undefined;
  if (client) return client;
  // A new tab does not say which page opened it. The page that had the focus last comes first.
  return request.mode === 'navigate' ? (await worker.clients.matchAll())[0] : { id, url: '' };
}
