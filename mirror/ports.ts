import type { PeerId } from '../core/ids';
import type { Socket, Storage, StoredFile, Transport, TransportEvent } from '../peer/ports';
import type { SavedState } from './storage/saved-state';

/** Where a mirror keeps who it is. */
export interface StateStore {
  readonly state: SavedState;
  /** Called every few seconds. */
  save(): void;
  close(): void;
}

export interface DiskEvents {
  onRemoved(file: StoredFile): void;
  onDamaged(path: string): void;
}

/** `loadFiles` gives only whole files. */
export interface MirrorDisk extends Storage {
  /** How much more there is room for, whatever the volunteer's cap. It may be negative. */
  freeBytes(): Promise<number>;
  /** Tells the volunteer that a file found no room. */
  warnOfShortage(): void;
  /** Settles when the changes under way have been made. */
  settled(): Promise<unknown>;
}

export interface MirrorTransport {
  /** The peer expects no event while it is still giving a command. */
  readonly obey: Transport;
  /** For a peer that is known to be gone, whose channel would read as open for a long while. */
  hangUp(peer: PeerId): void;
}

export interface SocketEvents {
  onText(text: string): void;
  /** `failure` names the cause where there is no `reason`. */
  onClose(code: number, reason: string, failure?: string): void;
}

/** All that differs between a mirror in Node and one in a supporter's tab. */
export interface MirrorPorts {
  isTab: boolean;
  stateStore: StateStore;
  openDisk(events: DiskEvents): MirrorDisk;
  openTransport(emit: (event: TransportEvent) => void): MirrorTransport;
  /** It shows the owner's mirror token where no access log sees it. */
  openSocket(url: string, token: string, events: SocketEvents): Socket;
  /** What a request to the site needs, to be a stranger's. */
  originRequest?: RequestInit;
}
