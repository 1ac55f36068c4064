import { unpackSettings } from '../core/protocol/settings';
import type { PeersOnline, ServerMessage, Welcome } from '../core/protocol/signaling';
import { dialLikelyDownloads } from './links/dial-ahead';
import type { PeerParts } from './parts';
import { seekRecords } from './records/vouching';

/** Hands each of the signaling server's messages to the part that it concerns. */
export function onServerMessage(peer: PeerParts, message: ServerMessage): void {
  switch (message.type) {
    case 'WELCOME':
      onWelcome(peer, message.payload);
      break;
    case 'COMPANY':
      onPeersOnline(peer, message.payload);
      break;
    case 'PURGE':
      peer.state.purges = message.payload.purges;
      purge(peer, message.payload.path, message.payload.prefix);
      break;
    case 'CONTACTS':
      peer.overlay.feed({ type: 'contacts', ...message.payload });
      break;
    case 'RECORDS':
      peer.records.onRecords(message.payload.records, message.payload.refusals);
      break;
    case 'PAGE':
      peer.records.onPage(message.payload);
      dialLikelyDownloads(peer, message.payload.tips);
      break;
    case 'EXPIRE':
      peer.links.onSignal(message.src, { type: 'LEAVE' });
      break;
    default:
      if ('src' in message) peer.links.onSignal(message.src, message);
  }
}

function onWelcome(peer: PeerParts, welcome: Welcome): void {
  const { site, settings, purges, paused } = welcome;
  const { state, overlay, links, id, locality, serves } = peer;
  if (purges !== (state.purges ?? purges)) purge(peer, '/', true);
  // With the snapshot lost, there is no telling.
  if (state.purges === undefined) for (const file of peer.store.files) file.freshUntilMs = 0;
  Object.assign(state, { purges, paused, settings });
  Object.assign(peer.settings, unpackSettings(settings));
  peer.downloader.feed({ type: 'server-up' });
  if (paused) {
    overlay.stop();
    links.closeAll();
  } else if (!overlay.status) {
    overlay.create({ id, site, locality, serves }, peer.settings, state.claim);
    overlay.feed({ type: 'announce', added: serves ? [...peer.store.offered.keys()] : [], removed: [] });
    for (const link of links.open) overlay.feed({ type: 'linked', ...link });
  }
  overlay.feed({ type: 'start' });
  onPeersOnline(peer, welcome);
}

function onPeersOnline(peer: PeerParts, { alone, mirror }: PeersOnline): void {
  peer.state.alone = alone;
  peer.overlay.mirror = mirror;
  if (mirror) peer.links.dial(mirror);
  seekRecords(peer);
}

function purge({ store, records }: PeerParts, path: string, prefix: boolean): void {
  for (const file of store.files) if (prefix ? file.path.startsWith(path) : file.path === path) store.remove(file);
  records.forgetAll();
}
