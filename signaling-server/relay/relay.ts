import type { ServerMessage } from '../../core/protocol/signaling';
import { withoutPrivateCandidates } from './candidates';
import type { Connection } from './connection';
import { type RelayedMessage, suitsFlowerPeer } from './messages';

/** What the relay must know of a sender, who may be on another server. */
export interface Sender {
  id: string;
  network: string;
  isStock: boolean;
}

/** Passes a signal on under its sender's true id. It gives false for one that the receiver could not read. */
export function relay(signal: RelayedMessage, from: Sender, to: Connection): boolean {
  if (from.isStock && !to.isStock && !suitsFlowerPeer(signal)) return false;
  if (signal.type === 'LEAVE') {
    to.send(addressed({ type: 'LEAVE', src: from.id }, to));
  } else {
    const payload = from.network === to.network ? signal.payload : withoutPrivateCandidates(signal.payload);
    if (payload !== undefined) to.send(addressed({ type: signal.type, src: from.id, payload }, to));
  }
  return true;
}

/** Nothing is queued for a peer that is not connected. */
export function expire(signal: RelayedMessage, from: Connection): void {
  if (signal.type === 'OFFER') from.answer({ type: 'EXPIRE', src: signal.dst });
}

/** A PeerServer leaves `dst` in. Our peers know who they are, and the owner pays for each byte. */
const addressed = (signal: object, to: Connection): ServerMessage =>
  (to.isStock ? { ...signal, dst: to.id } : signal) as ServerMessage;
