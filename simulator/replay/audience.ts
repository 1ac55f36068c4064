import type { Request } from './traffic';

export interface Visit {
  /** The first is a page, and each later page is a click. */
  requests: Request[];
  startS: number;
  /** The same browser's last visit, which left it the worker and its files. */
  earlier: Visit | undefined;
  // What a log does not say. Each round of the replay draws these anew.
  startMs: number;
  endMs: number;
  uploads: boolean;
  othersOnline: boolean;
  /** The round is played with the inline tag, which holds a first view for peers. */
  isHeld: boolean;
}

export interface Audience {
  /** In order of their start. */
  visits: Visit[];
  /** Crawlers, and clients that never take a static file and so run no script. */
  robots: { requests: number; bytes: number };
  /** Files asked for with no page of the site open: links and pictures on other sites. */
  pagelessBytes: number;
  /** Calls that a page's scripts made. */
  callBytes: number;
}
