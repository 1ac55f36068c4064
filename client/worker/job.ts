import type { Urgency } from '../../core/transfer/protocol';
import type { Peer } from '../../peer/peer';
import type { DeliveryLog } from './delivery-log';
import { worker } from './scope';
import { isPersonalPage } from './storage/http-cache';

/** One request that the worker has taken on. */
export interface Job {
  peer: Peer;
  event: FetchEvent;
  request: Request;
  path: string;
  urgency: Urgency;
  /** Patience with peers counts from here. */
  sinceMs: number;
  count: ReturnType<DeliveryLog['open']>;
  /** Empty if no page asks. */
  pageUrl(): Promise<string>;
  /** Whether the page that asks may be meant for this visitor alone. Undefined if no page asks. */
  isFromPersonalPage(): Promise<boolean | undefined>;
}

export function jobFor(
  event: FetchEvent,
  { path, urgency = 'normal' }: { path: string; urgency?: Urgency },
  { peer, deliveries }: { peer: Peer; deliveries: DeliveryLog },
  sinceMs: number,
): Job {
  const { request, clientId } = event;
  const pageUrl = async (): Promise<string> =>
    (clientId && (await worker.clients.get(clientId))?.url) || request.referrer;
  const isFromPersonalPage = () => pageUrl().then((url) => (url ? isPersonalPage(clientId, url) : undefined));
  return { peer, event, request, path, urgency, sinceMs, count: deliveries.open(path), pageUrl, isFromPersonalPage };
}
