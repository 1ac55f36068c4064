import { NO_ROW, type Request, type RequestTable } from './request-table';

/** Passes ask one visit for its requests several times in a row. */
let lastRead: { visit: Visit; requests: Request[] } | undefined;

export class Visit {
  readonly startS: number;
  /** The same browser's last visit, which left it the worker and its files. */
  readonly earlier: Visit | undefined;
  // What a log does not say. Each round of the replay draws these anew.
  startMs = 0;
  endMs = 0;
  uploads = false;
  /** Another visitor is, at some time in it, or a mirror is. */
  othersOnline = false;
  /** The round is played with the inline tag, which holds a first view for peers. */
  isHeld = false;
  #requests: Request[] | RequestTable = [];
  #firstRow = NO_ROW;

  constructor(startS: number, earlier: Visit | undefined) {
    this.startS = startS;
    this.earlier = earlier;
  }

  /** The first is a page, and each later page is a click. They may be changed only before `keepIn`. */
  get requests(): Request[] {
    if (Array.isArray(this.#requests)) return this.#requests;
    if (lastRead?.visit !== this) lastRead = { visit: this, requests: this.#requests.list(this.#firstRow) };
    return lastRead.requests;
  }

  get site(): number {
    return (this.requests[0] as Request).site;
  }

  /** For a visit that is complete. As objects, the requests of a large log would not fit in memory. */
  keepIn(table: RequestTable): void {
    this.#firstRow = table.link(this.requests);
    this.#requests = table;
  }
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
