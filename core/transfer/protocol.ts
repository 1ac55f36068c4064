import type { ObjectId, PeerId } from '../ids';
import type { FoundVia } from '../lookup/lookup';
import type { TimerAction, TimerInput } from '../machine';
import type { Settings } from '../protocol/settings';
import type { OriginReason } from '../protocol/sources';

export type Urgency =
  /** Fetched ahead of need, after everything else, and never from the origin. */
  | 'speculative'
  /** The page cannot be drawn without the file, so no link is worth waiting for. */
  | 'blocking'
  | 'normal'
  | 'media'
  /** A mirror fills its disk: one holder at a time, and the origin when they have all failed. */
  | 'background';

export type Failure = Extract<OriginReason, 'no-holder' | 'no-link' | 'too-slow' | 'bad-chunk' | 'origin-failed'>;

/** All that the machine knows of a file. A host may add what it needs, and gets it back in actions. */
export interface FileVersion {
  object: ObjectId;
  version: string;
  size: number;
}

/** A run of a file's chunks that somebody wants in order. */
export interface ReadTerms<File> {
  file: File;
  first: number;
  last: number;
  urgency: Urgency;
  /** When the visitor began to wait. */
  sinceMs: number;
  /** Whether the store has this chunk. */
  holds(index: number): boolean;
}

/** Who sent a file's good chunks, and how they were found. */
export interface Senders {
  holders: PeerId[];
  via: FoundVia | undefined;
}

/** Where a reader gets the chunk that it needs. */
export type Step =
  /** It is in the store, or has `arrived`. `senders` is set if peers are to thank. */
  | { from: 'here'; senders?: Senders }
  /** Wait `afterMs`, then take the chunks up to `last` from the origin, but stop early after `maxMs`. */
  | { from: 'origin'; because: Failure; last: number; afterMs: number; maxMs: number }
  /** The read is over. If it has given nothing yet, the page's own request can still go to the origin. */
  | { from: 'nowhere'; because: Failure };

/** The origin's run broke off. `retryAfterMs` is what it asked for, or 0. */
export interface OriginFault {
  retryAfterMs: number;
}

export type ReaderInput<File> =
  | { type: 'open'; read: number; terms: ReadTerms<File> }
  /** Answered by one `step`, unless the read is closed first. */
  | { type: 'need'; read: number; index: number; originFault?: OriginFault }
  | { type: 'close'; read: number }
  /** A player has run dry, so the origin should take over. */
  | { type: 'starved'; object: ObjectId }
  | { type: 'origin-measured' | 'script-timed'; bytes: number; ms: number };

export type LinkInput =
  /** A dial has come a step nearer to a link. */
  | { type: 'progress'; peer: PeerId }
  | { type: 'linked'; peer: PeerId; rttMs: number }
  | { type: 'unlinked'; peer: PeerId }
  | { type: 'unreachable'; peer: PeerId; because: 'gone' | 'blocked' };

/** A holder's reply to an `ask`. */
export type Reply = { peer: PeerId; request: number } & (
  | { type: 'part'; bytes: number; last: boolean }
  | { type: 'deny'; busy: boolean }
  | { type: 'wait' }
);

export type TransferInput<File> =
  | ReaderInput<File>
  | LinkInput
  | Reply
  | { type: 'found'; request: number; holders: PeerId[]; via?: FoundVia }
  | { type: 'checked'; request: number; isGood: boolean }
  /** The server is back. No dial could succeed without it, so no holder is to blame. */
  | { type: 'server-up' }
  | TimerInput;

export type TransferAction<File> =
  /** Answered by one `found`. */
  | { type: 'find'; request: number; file: File; skip: PeerId[]; speculative: boolean }
  | { type: 'dial'; peer: PeerId }
  | { type: 'ask'; request: number; peer: PeerId; file: File; index: number }
  | { type: 'cancel'; request: number; peer: PeerId }
  /** All of a chunk's parts are in. Answered by one `checked`. */
  | { type: 'check'; request: number }
  /** The peer has lied. */
  | { type: 'refuse'; peer: PeerId }
  /** The bytes that have just been `checked` are a chunk of this read. */
  | { type: 'arrived'; request: number; read: number; index: number }
  | { type: 'step'; read: number; step: Step }
  | TimerAction;

/** What the machine's parts share while it handles an input. */
export interface TransferContext<File> {
  nowMs: number;
  readonly settings: Settings;
  act(action: TransferAction<File>): void;
}
