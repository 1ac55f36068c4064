import type { TransportCommand, TransportEvent } from '../peer/ports';

/** A page and a worker of different versions ignore each other. */
export const PAGE_PROTOCOL_VERSION = 1;

/** Sent with `ServiceWorker.postMessage`, which wakes a stopped worker and keeps it awake. Each but `ping` has a port. */
export type Call = { flower: typeof PAGE_PROTOCOL_VERSION; serves: boolean; logs?: boolean } & (
  | ({ type: 'hello' } & Hello)
  /** From the inline tag, which has no port and says nothing else. */
  | { type: 'hold' }
  /** The page has been drawn for the first time. It has no port either. */
  | { type: 'drawn' }
  /** From the busy page, which is answered whether the worker has got its page from peers. */
  | { type: 'busy' }
  | { type: 'ping' | 'stats' | 'disable' }
);

export interface Hello {
  /** A Web Lock that the page holds for as long as it is a transport, so that even a crash is noticed. */
  lock: string;
  locality: number;
  /** How long a first view waited for flower.js. */
  scriptMs?: number;
}

export interface Loaded {
  url: string;
  bytes: number;
  /** `embedded`: by an element or a style, and so a static file whatever its name. */
  kind: 'page' | 'embedded' | 'other';
  /** The request went past the worker, as all do in a first view. */
  unseen: boolean;
  cached: boolean;
}

export type PageMessage =
  | TransportEvent
  | { type: 'loaded'; files: Loaded[] }
  /** The visitor is likely to go to this page. */
  | { type: 'hint'; url: string }
  /** A player has run out of this file. */
  | { type: 'starved'; url: string }
  /** The page has been hidden for long, and will stop being a transport in a moment. */
  | { type: 'resting' };

export type WorkerMessage = TransportCommand | WorkerNews;

export type WorkerNews =
  | { type: 'welcome' }
  /** `saving`: the download of this marked URL has begun. `save`: it was cut, and the page is to begin it again. */
  | { type: 'saving' | 'save'; url: string };

/**
 * Said to all of a site's pages. `started`: the worker is new, and has no ports. `disabled`: it has removed itself.
 * `withdrawn` comes before that if the owner has deleted `flower.js`, since Chromium would let a page register it again.
 */
export type Broadcast = 'started' | 'disabled' | 'withdrawn';

/** Names the site's database, broadcast channel and remembered choice. Two sites can share an origin. */
export const nameFor = (scope: string): string => `flower-cdn:${new URL(scope).pathname}`;

export const isOnOwnOrigin = (url: string): boolean => url.startsWith(`${location.origin}/`);

/** The script must keep its name, by which it is told from a site's own scripts and workers. */
export const isOurScript = (url: string): boolean => url.includes('/flower.js');
