import type { ObjectId, PeerId } from '../core/ids';
import type { Key } from '../core/lookup/ring/keys';
import type { FileRecord } from '../core/protocol/record';
import type { PackedSettings } from '../core/protocol/settings';
import type { CachingHeaders, Signal } from '../core/protocol/signaling';

export type Bytes = Uint8Array<ArrayBuffer>;

/** Something that can hold WebRTC links: in a browser, an open page. `link` is PeerJS's `connectionId`. */
export type Transport = (command: TransportCommand) => void;

export type TransportCommand =
  /** `offer`: this side dials. Otherwise the other side's offer follows as a signal. */
  | { type: 'connect'; link: string; peer: PeerId; stunUrl: string; offer: boolean }
  | { type: 'signal'; link: string; signal: Signal }
  | { type: 'frame'; link: string; frame: Bytes }
  | { type: 'close'; link: string };

export type TransportEvent = { link: string; peer: PeerId } & (
  | { type: 'signal'; signal: Signal }
  /** A path to the peer was found, so the link will open in a few more round trips. */
  | { type: 'reached' }
  | { type: 'open'; rttMs: number }
  | { type: 'frame'; frame: Bytes }
  | { type: 'close' }
);

/** One opening of one page. */
export interface PageView {
  id: string;
  url: string;
}

export interface StoredFile {
  path: string;
  object: ObjectId;
  size: number;
  /** The hash of each chunk that is held; a hole for each that is not. */
  hashes: (string | undefined)[];
  /** Set once the notary has vouched for these bytes. Until then they are neither used nor offered. */
  record?: FileRecord;
  freshUntilMs: number;
  usedAtMs: number;
  /** When the origin sent it, if it came from there in one piece. */
  receivedAtMs?: number;
  /** Its `ETag` or `Last-Modified`, which tells a later response's version from this one without hashing. */
  validator?: string;
  /** As the origin sent them. They show the notary that it may ask for the file too. */
  headers?: CachingHeaders;
  /** When the notary or this visitor last saw this version at the origin. */
  checkedAtMs?: number;
  /** When a page first used it. */
  shownAtMs?: number;
  /** The page that loaded it, while that is not known to be public. Until then it is offered only if a public page embeds it. */
  unknownPage?: PageView;
}

/** What outlives the process. */
export interface Snapshot {
  id: PeerId;
  token: string;
  activeAtMs: number;
  alone: boolean;
  /** As last measured, for a worker that goes online before a page can say. */
  locality?: number;
  /** The key, if it was a directory peer. */
  claim?: Key;
  /** The server's count of purges when the store was last in step with it. */
  purges?: number;
  /** By path: no check from before this time counts. */
  doubts?: Record<string, number>;
  paused?: boolean;
  settings: PackedSettings;
  quota: { day: number; bytes: number };
}

/** Any call may reject, and none may hang. */
export interface Storage {
  loadFiles(): Promise<StoredFile[]>;
  putFile(file: StoredFile): Promise<unknown>;
  /** Removes its chunks too. */
  removeFile(path: string): Promise<unknown>;
  getChunk(path: string, index: number): Promise<Bytes | undefined>;
  /** `bytes` fills its buffer, and is not changed afterwards. */
  putChunk(path: string, index: number, bytes: Bytes): Promise<unknown>;
}

export interface Socket {
  send(text: string): void;
  close(): void;
}

export type Connect = (
  url: string,
  onMessage: (text: string) => void,
  onClose: (code?: number, reason?: string) => void,
) => Socket;
