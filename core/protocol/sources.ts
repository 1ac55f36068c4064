import type { RefusalReason } from './record';

export type Source = 'peers' | 'origin' | 'cache';

/** Why the origin sent a file. Visitors report these to the server, and `stats()` shows them. */
export type OriginReason =
  | RefusalReason
  | 'first-view'
  | 'paused'
  | 'no-server'
  | 'no-record'
  | 'no-holder'
  | 'no-link'
  | 'personal-page'
  | 'unknown-page'
  | 'changed'
  | 'unusual-range'
  | 'too-slow'
  | 'bad-chunk'
  | 'error';
