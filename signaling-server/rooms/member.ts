import type { PeerId } from '../../core/ids';
import type { Key } from '../../core/lookup/ring/keys';
import type { ServerMessage } from '../../core/protocol/signaling';
import type { Asker } from '../notary/asker';

/** A visitor or a mirror that is online, as its site's room knows it. */
export interface Member extends Asker {
  /** Its place on D-ring, if it says that it is a directory peer, and the overlay that it says it is in. */
  ringKey: Key | undefined;
  overlayKey: Key | undefined;
  locality: number | undefined;
  /** The mirror that this visitor was told to use. */
  mirror: PeerId | undefined;
  openAsks: number;
  /** `json` spares writing a message out again for each of many members. */
  send(message: ServerMessage, json?: string): void;
  /** Sends what this member asked for, on its own account. */
  answer(message: ServerMessage): void;
}
