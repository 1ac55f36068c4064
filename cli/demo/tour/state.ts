// What the demo's controls and its panel tell each other.
import type { PeerId } from '../../../core/ids';

export const ORIGIN_MODES = ['working', 'slow', 'down'] as const;
export type OriginMode = (typeof ORIGIN_MODES)[number];

/** The line that all of a slow origin's visitors share. */
export const SLOW_ORIGIN_BPS = 500_000;

/** What a visitor has had from peers. `supporter` is any file from a supporter's tab. */
export const GAINS = ['files', 'video', 'download', 'supporter'] as const;
export type Gain = (typeof GAINS)[number];

/** `error` is the busy page, or for a visitor without Flower-CDN a bare 503. */
export type PageKind = 'site' | 'error' | 'supporter';

/** What a panel has measured in its page. */
export interface ViewReport {
  /** Absent until the page is whole. */
  loadMs?: number;
  gains: Gain[];
}

export interface VisitorState extends ViewReport {
  host: string;
  number: number;
  /** Gets the site without Flower-CDN. */
  isPlain: boolean;
  /** As it was when the visitor arrived. */
  origin: OriginMode;
  /** By the origin to this visitor, flower.js included. */
  sentBytes: number;
}

/** Bytes that the owner's machine has sent. All but `site` are the price of sharing. */
export type Costs = Record<'site' | 'script' | 'notary' | 'supporter' | 'signaling', number>;

export interface TourState {
  /** Changes when the demo starts afresh. */
  run: string;
  origin: OriginMode;
  stunUrl: string;
  visitors: VisitorState[];
  /** Grows each time that all visitors are asked to leave. */
  departures: number;
  /** All that have been online in this run. */
  supporters: PeerId[];
  /** One is online now. */
  isSupported: boolean;
  costs: Costs;
  /** What visitors have had from peers, in the bytes that the origin would have sent. */
  peersBytes: number;
}
