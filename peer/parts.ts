import type { PeerId } from '../core/ids';
import type { Settings } from '../core/protocol/settings';
import type { Links } from './links/links';
import type { SignalingClient } from './links/signaling-client';
import type { Overlay } from './overlay';
import type { PageView, Snapshot } from './ports';
import type { Records } from './records/records';
import type { Store } from './store/store';
import type { Downloader } from './transfer/downloader';
import type { Uploader } from './transfer/uploader';

/** A peer, as the code that works across its parts sees it. */
export interface PeerParts {
  readonly id: PeerId;
  readonly state: Snapshot;
  readonly settings: Settings;
  readonly store: Store;
  readonly server: SignalingClient;
  readonly records: Records;
  readonly links: Links;
  readonly overlay: Overlay;
  readonly downloader: Downloader;
  readonly uploader: Uploader;
  readonly locality: number;
  /** False for a peer that must not upload, such as a phone. */
  readonly serves: boolean;
  readonly othersOnline: boolean;
  /** Undefined if that cannot be found out yet. */
  isPersonalPage(page: PageView): Promise<boolean | undefined>;
}
