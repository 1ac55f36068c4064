import type { Peer } from '../../peer/peer';
import type { Urgency } from '../../peer/transfer/holders';
import type { DeliveryLog } from './delivery-log';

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
  /** Whether the page that asks may be meant for this visitor alone. Undefined if no page asks. */
  isFromPersonalPage(): Promise<boolean | undefined>;
}
