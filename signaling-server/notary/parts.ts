import type { Fetcher, FetcherOptions } from './fetching/fetcher';
import type { Permission } from './permission/permission';
import type { Knowledge } from './records/knowledge';

/** What the notary's jobs have in common. */
export interface NotaryParts extends Pick<FetcherOptions, 'site' | 'limits' | 'log'> {
  known: Knowledge;
  permission: Permission;
  fetcher: Fetcher;
  /** Until a second peer is online, the notary rests. */
  othersOnline(): boolean;
}
