/** What the owner has done to a site. It outlives the process. */
export interface Controls {
  purges: number;
  paused: boolean;
  /** When `paused` was last set. Between servers, the later word wins. */
  pausedAtMs: number;
}

export interface Purge {
  path: string;
  prefix: boolean;
}
