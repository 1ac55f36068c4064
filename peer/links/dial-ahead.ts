import { objectIdOf } from '../hashing';
import type { PeerParts } from '../parts';
import { isComplete } from '../store/store';

/** Time for a page's own files to come first, and for a newcomer's view to fill. */
const DIAL_AHEAD_DELAY_MS = 1_000;

/** Makes links for a file that may be needed. That tells its holders nothing about the file. */
export async function dialHolders(peer: PeerParts, path: string): Promise<void> {
  const file = peer.store.get(path);
  if (file && isComplete(file)) return;
  const holders = peer.overlay.likelyHolders(await objectIdOf(path));
  for (const holder of holders.slice(0, peer.settings.enoughHolders)) peer.links.dial(holder);
}

/** The server has named large files that the open page links to, and that others are downloading. */
export function dialLikelyDownloads(peer: PeerParts, paths: string[] = []): void {
  for (const path of paths) setTimeout(() => dialHolders(peer, path), DIAL_AHEAD_DELAY_MS);
}
