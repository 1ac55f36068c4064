import { transferCodec } from '../../core/protocol/transfer-frames';
import type { Bytes } from '../../peer/ports';
import { MAX_CONTROL_BYTES } from './uplink';

/** Its answer matches no echo that anyone is waiting for. */
const NUDGE = transferCodec.encode({ type: 'echo', request: 0, reply: false });

/**
 * A browser takes 200 ms to acknowledge a lone packet, unless it has something to send. libdatachannel takes a packet
 * for lost after 200 ms, which cannot be changed, and then all but stops growing its window for as long as the link
 * lasts. From 100 ms away that leaves too little for a page's pictures. So an echo follows whatever is sent, and the
 * answer carries the acknowledgement.
 */
export function withPromptAcks(send: (frame: Bytes) => void): (frame: Bytes) => void {
  let nudge: NodeJS.Immediate | undefined;
  return (frame) => {
    send(frame);
    clearImmediate(nudge);
    // Two mirrors would otherwise answer each other without end.
    const isEcho = frame.length <= MAX_CONTROL_BYTES && transferCodec.decode(frame)?.type === 'echo';
    if (!isEcho) nudge = setImmediate(send, NUDGE);
  };
}
