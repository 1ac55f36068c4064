import type { MirrorOptions, MirrorState } from '../mirror/mirror';
import type { SavedState } from '../mirror/storage/saved-state';
import type { TransportCommand, TransportEvent } from '../peer/ports';

/** What the supporter chooses. */
export type Limits = Pick<MirrorOptions, 'name' | 'maxDiskBytes' | 'maxUploadBps' | 'maxUploadBytesPerDay'>;

export interface Terms extends Limits {
  /** Ends in a slash. */
  serverUrl: string;
  siteUrl: string;
  token: string;
}

export interface Progress {
  state: MirrorState | 'unreachable';
  /** What has lately gone wrong, though the mirror lives with it. */
  troubles: ('full' | 'origin')[];
  visitors: number;
  files: number;
  storedBytes: number;
  /** Since the last report. */
  givenBytes: number;
}

export type ToWorker =
  { type: 'start'; terms: Terms; state: SavedState } | { type: 'event'; event: TransportEvent } | { type: 'stop' };

export type ToPage =
  | { type: 'command'; command: TransportCommand }
  | { type: 'progress'; progress: Progress }
  | { type: 'save'; state: SavedState }
  /** `refusal`: why the server turned the mirror away, if it did. */
  | { type: 'stopped'; refusal?: string };

/** Of the site's database, lock and keys, apart from those of `flower.js` in the same browser. */
export const storageNameFor = (siteUrl: string): string => `flower-cdn-supporter ${siteUrl}`;
