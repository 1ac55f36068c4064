import type { PeerId } from '../core/ids';
import { transferCodec } from '../core/protocol/transfer-frames';
import type { LinkInput } from '../core/transfer/protocol';
import type { LinkEvents } from './links/links';
import type { PeerParts } from './parts';
import type { Bytes } from './ports';

/** Hands what happens on a link to the parts that it concerns. */
export function linkEvents(parts: PeerParts): LinkEvents {
  const tell = (input: Exclude<LinkInput, { type: 'progress' }>): void => {
    parts.overlay.feed(input);
    if (input.type !== 'linked') parts.uploader.onUnlinked(input.peer);
    parts.downloader.feed(input);
  };
  return {
    onFrame: (from, frame) => onFrame(parts, from, frame),
    onProgress: (peer) => parts.downloader.feed({ type: 'progress', peer }),
    onLinked: (peer, rttMs) => tell({ type: 'linked', peer, rttMs }),
    onUnlinked: (peer) => tell({ type: 'unlinked', peer }),
    onUnreachable: (peer, because) => tell({ type: 'unreachable', peer, because }),
  };
}

/** A peer that sends what no part can read, or asks for too much at once, loses its link. */
function onFrame({ links, overlay, uploader, downloader }: PeerParts, from: PeerId, frame: Bytes): void {
  const message = transferCodec.decode(frame);
  if (!message) {
    if (!overlay.onFrame(from, frame)) links.refuse(from);
    return;
  }
  switch (message.type) {
    case 'get':
      if (!uploader.onGet(from, message)) links.refuse(from);
      break;
    case 'cancel':
      uploader.onCancel(from, message.request);
      break;
    case 'echo':
      if (message.reply) uploader.onEcho(message.request, links.rttMs(from));
      else links.send(from, transferCodec.encode({ ...message, reply: true }));
      break;
    default:
      downloader.onReply(from, message);
  }
}
