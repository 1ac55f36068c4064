import type { ObjectId, PeerId } from '../ids';
import type { Machine, TimerAction, TimerInput } from '../machine';
import type { Codec } from '../protocol/codec';
import type { Settings } from '../protocol/settings';
import type { BootstrapRequest, Contacts } from '../protocol/signaling';
import type { Random } from '../random';
import type { Key, RingContact } from './ring/keys';

export type { BootstrapRequest, Contacts };

export const LOOKUP_NAMES = ['flower', 'kelips'] as const;
export type LookupName = (typeof LOOKUP_NAMES)[number];

/** What a host hands to its peer. All the peers of a server must run the same one. */
export interface LookupProtocol<Message = unknown> {
  name: LookupName;
  codec: Codec<Message>;
  /** `claim`: the key that the peer held as a directory peer before it was stopped. */
  create(identity: Identity, settings: Settings, random: Random, claim?: Key): Lookup<Message>;
}

/** A protocol that finds who holds an object. */
export interface Lookup<Message> extends Machine<LookupInput<Message>, LookupAction<Message>> {
  status(): LookupStatus;
  /** Holders that are known without asking anyone. */
  likelyHolders(object: ObjectId): PeerId[];
}

export type LookupInput<Message> =
  /** The server can be reached, for the first time or again. */
  | { type: 'start' }
  /** The server's answer to a `bootstrap` action. */
  | ({ type: 'contacts' } & Contacts)
  | { type: 'message'; from: PeerId; message: Message }
  | { type: 'linked'; peer: PeerId; rttMs: number }
  /** A link closed. The peer may only have clicked. */
  | { type: 'unlinked'; peer: PeerId }
  /** A dial failed, and the messages queued for it are lost. `gone`: it left. `blocked`: no path to it was found. */
  | { type: 'unreachable'; peer: PeerId; because: 'gone' | 'blocked' }
  | TimerInput
  /**
   * Answered by exactly one `found`. To try again after holders failed, name them in `skip`.
   * A `speculative` asker will not go to the origin on a miss, so nobody should expect it to hold the object.
   */
  | { type: 'find'; request: number; object: ObjectId; skip: PeerId[]; speculative?: boolean }
  | { type: 'announce'; added: ObjectId[]; removed: ObjectId[] }
  | { type: 'relocate'; locality: number }
  /** The peer stops sharing while it still has links to say so on. */
  | { type: 'leave' };

export type LookupAction<Message> =
  /** The host dials first if there is no link. */
  | { type: 'send'; to: PeerId; message: Message }
  | TimerAction
  | ({ type: 'bootstrap' } & BootstrapRequest)
  /** Holders come nearest first, and are empty for a miss. */
  | { type: 'found'; request: number; holders: PeerId[]; via: FoundVia };

/** The mirror that the server has named gets any file that it lacks, so it is the last holder of every result. */
export const withMirror = (holders: PeerId[], mirror: PeerId | undefined): PeerId[] =>
  mirror && !holders.includes(mirror) ? [...holders, mirror] : holders;

/** `neighbour`: the directory peer of another overlay. */
export type FoundVia = 'view' | 'directory' | 'neighbour';

export interface LookupStatus {
  role: 'idle' | 'joining' | 'content' | 'directory';
  /** The overlay's key once it is known, else the peer's own. */
  key: Key;
  directory?: PeerId;
  /** The peers in the view. */
  view: PeerId[];
  /** A directory peer's members, and the ring members that it knows with its successor first. */
  members: PeerId[];
  ring: RingContact[];
}

export interface Identity {
  id: PeerId;
  site: number;
  locality: number;
  /** False for a peer that must not upload, such as a phone. It holds nothing and takes no role. */
  serves: boolean;
}
