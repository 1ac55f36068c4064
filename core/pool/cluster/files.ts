import type { ObjectId, PeerId } from '../../ids';

export interface PooledFile {
  object: ObjectId;
  bytes: number;
  /** Only carried along, for the host that is told to copy the file. */
  path: string;
}

/** What the host says about its disk. */
export type DiskInput =
  /** It is about to fetch a file. Answered by one `reserved`; if granted, `held` or `lost` must follow. */
  | ({ type: 'reserve' } & PooledFile)
  /** The whole file is on disk, and checked. At a start, one for each file, the least recently used first. */
  | ({ type: 'held' } & PooledFile)
  /** A visitor was sent it. */
  | { type: 'used'; object: ObjectId }
  /** A fetch or a copy failed, or the file was damaged, outdated or purged. */
  | { type: 'lost'; object: ObjectId }
  /** Hands the public files to the other members, for so long at most. Answered by one `left`. */
  | { type: 'leave'; withinMs: number };

export type DiskAction =
  /** It may come late, while other files pass through, and always after the `drop`s that made the room. */
  | { type: 'reserved'; object: ObjectId; granted: boolean }
  /** Delete the file, or stop fetching it. */
  | { type: 'drop'; object: ObjectId }
  /** Fetch it from that member and never from the origin, then say `held` or `lost`. Its room is reserved. */
  | ({ type: 'copy'; from: PeerId } & PooledFile)
  | { type: 'left' };
