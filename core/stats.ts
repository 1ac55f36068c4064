import type { PeerId } from './ids';
import type { FoundVia, LookupName, LookupStatus } from './lookup/lookup';
import type { Rejection } from './protocol/signaling';
import type { OriginReason, Source } from './protocol/sources';

/** What `window.flowerCDN.stats()` resolves to. */
export interface Stats {
  sharing: boolean;
  /** Why `sharing` is false. */
  reason?: OffReason;
  lookup: LookupName;
  peer?: PeerId;
  role: LookupStatus['role'];
  locality?: number;
  directory?: PeerId;
  /** No other visitor is online. */
  alone: boolean;
  view: PeerId[];
  members: PeerId[];
  ring: PeerId[];
  links: { peer: PeerId; rttMs: number }[];
  /** Since the worker last started. */
  bytes: Record<Source | 'uploaded', number>;
  /** What this visitor can serve to others. */
  stored: { files: number; bytes: number; paths: string[] };
  /** The latest files that the visitor's pages loaded, oldest first. */
  files: Delivery[];
}

/** What a page reports while no peer runs. */
export const NO_STATS: Omit<Stats, 'lookup'> = {
  sharing: false,
  role: 'idle',
  alone: true,
  view: [],
  members: [],
  ring: [],
  links: [],
  bytes: { peers: 0, origin: 0, cache: 0, uploaded: 0 },
  stored: { files: 0, bytes: 0, paths: [] },
  files: [],
};

export interface Delivery {
  path: string;
  /** Where most of the bytes came from. */
  from: Source;
  bytes: number;
  holders?: PeerId[];
  via?: FoundVia;
  /** Why some or all of it came from the origin. */
  because?: OriginReason;
}

export type OffReason =
  | Rejection
  | 'starting'
  | 'no-server'
  | 'disabled'
  | 'paused'
  | 'awaiting-consent'
  | 'privacy-signal'
  | 'save-data'
  | 'insecure-context'
  | 'no-service-worker'
  | 'no-webrtc'
  | 'other-worker'
  | 'registration-failed';
