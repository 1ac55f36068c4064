import type { PeerId } from '../core/ids';
import { transferCodec } from '../core/protocol/transfer-frames';
import type { LinkEvents } from './links/links';
import type { PeerParts } from './parts';
import type { Bytes } from './ports';

/** Hands what happens on a link to the parts that it concerns. */
export const linkEvents = (parts: PeerParts): LinkEvents => ({
  onFrame: (from, frame) => onFrame(parts, from, frame),
  onProgress: (peer) => parts.downloader.patience.onProgress(peer),
  onLinked(peer, rttMs) {
    parts.overlay.feed({ type: 'linked', peer, rttMs });
    parts.downloader.pump();
  },
  onUnlinked(peer) {
    parts.overlay.feed({ type: 'unlinked', peer });
    parts.uploader.onUnlinked(peer);
    parts.downloader.onUnlinked(peer);
  },
  onUnreachable(peer, because) {
    parts.overlay.feed({ type: 'unreachable', peer, because });
    parts.uploader.onUnlinked(peer);
    parts.downloader.avoid(peer);
  },
});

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
