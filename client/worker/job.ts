import type { Peer } from '../../peer/peer';
import type { Holders, Urgency } from '../../peer/transfer/holders';
import type { Ledger } from './ledger';

/** One request that the worker has taken on. */
export interface Job {
  peer: Peer;
  event: FetchEvent;
  request: Request;
  path: string;
  urgency: Urgency;
  /** Patience with peers counts from here. */
  sinceMs: number;
  /** Who sent the file ahead of this request, if anyone did. */
  guessed?: Holders;
  count: ReturnType<Ledger['open']>;
  /** Whether the page that asks was served `private` or `no-store`. */
  isFromPersonalPage(): Promise<boolean>;
}
