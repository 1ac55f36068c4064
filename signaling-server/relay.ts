import type { ServerMessage } from '../core/signaling/protocol';
import { withoutPrivateCandidates } from './candidates';
import { CLOSE_VIOLATION, type Connection } from './connection';
import { type RelayedMessage, suitsFlowerPeer } from './messages';

/** Passes a signal on under its sender's true id. Nothing is queued for a peer that is not connected. */
export function relay(signal: RelayedMessage, from: Connection, to: Connection | undefined): void {
  if (!to) {
    if (signal.type === 'OFFER') from.answer({ type: 'EXPIRE', src: signal.dst });
  } else if (to.site && !from.site && !suitsFlowerPeer(signal)) {
    from.close(CLOSE_VIOLATION, 'malformed');
  } else if (signal.type === 'LEAVE') {
    to.send(addressed({ type: 'LEAVE', src: from.id }, to));
  } else {
    const isNear = from.account.network === to.account.network;
    const payload = isNear ? signal.payload : withoutPrivateCandidates(signal.payload);
    if (payload !== undefined) to.send(addressed({ type: signal.type, src: from.id, payload }, to));
  }
}

/** A PeerServer leaves `dst` in. Our peers know who they are, and the owner pays for each byte. */
const addressed = (signal: object, to: Connection): ServerMessage =>
  (to.site ? signal : { ...signal, dst: to.id }) as ServerMessage;
