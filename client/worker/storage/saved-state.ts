import type { Snapshot } from '../../../peer/ports';

/** What the worker needs when the browser starts it again. */
export interface SavedState {
  peer?: Snapshot;
  media: MediaState;
  /** The text of `flower.js`, which is served to pages without a round trip. */
  script?: string;
  /** Decisions are logged, from the worker's first request on, which comes before any page can say so. */
  logs?: boolean;
  /** The visit has gone on to a second page. */
  isLaterView?: boolean;
  /** The marked URLs of the downloads that the browser is saving from this worker. */
  saving?: string[];
}

/** For each page that was open before the worker was: the media that it has started since. */
export type MediaState = Record<string, string[]>;
