import type { PeerId } from '../../core/ids';
import type { VirtualPeer } from '../../core/virtual/peer';
import { delayMs } from '../model/topology';
import type { Loss } from './ledger';
import type { SiteFile } from './workload';
import type { Position, World } from './world';

// The downloader's rules, in peer/transfer.
const BYTES_PER_DIAL = 128 * 1024;
const MAX_SEARCHES = 3;

export type Outcome = Loss | 'peers';

/**
 * Tries to get a file's first byte from a peer by the deadline. It uses an open link if it has one; otherwise it dials
 * more holders for a larger file, and looks for more while it knows too few.
 */
export function fetchFromPeers<Message>(
  { network, visitors, settings }: World<Message>,
  peer: VirtualPeer<Message, Position>,
  { object, bytes }: SiteFile,
  deadlineMs: number,
  onSettled: (outcome: Outcome) => void,
): void {
  const worthDialling = Math.min(settings.maxHolders, 1 + Math.ceil(bytes / BYTES_PER_DIAL));
  const holders = new Map<PeerId, 'known' | 'dialled' | 'failed'>();
  let outcome: Outcome = 'lateLookup';
  let searchesLeft = MAX_SEARCHES;
  let searching = false;
  /** A request is on its way, or the matter is settled. */
  let busy = false;

  function search(): void {
    if (searching || !searchesLeft) return;
    searching = true;
    peer.find(object, [...holders.keys()], (found) => {
      const added = found.filter((holder) => !holders.has(holder));
      for (const holder of added) holders.set(holder, 'known');
      searching = false;
      searchesLeft = added.length ? searchesLeft - 1 : 0;
      proceed();
    });
  }

  function ask(holder: PeerId): void {
    const other = visitors.get(holder);
    busy = true;
    peer.links.open(holder);
    network.clock.after(2 * delayMs(peer.place, other?.peer.place ?? peer.place), () => {
      // A click may have closed the link, and then the holder is dialled again.
      const answered = peer.links.has(holder);
      holders.set(holder, answered ? 'failed' : 'known');
      busy = answered && !!other?.held.has(object);
      if (busy) outcome = 'peers';
      proceed();
    });
  }

  function proceed(): void {
    if (busy || network.clock.nowMs >= deadlineMs || peer.state !== 'online') return;
    const candidates = [...holders.keys()].filter((holder) => holders.get(holder) !== 'failed');
    const linked = candidates.find((holder) => peer.links.has(holder));
    outcome = candidates.length ? 'lateLink' : searchesLeft ? 'lateLookup' : 'missed';
    if (linked) {
      ask(linked);
      return;
    }
    for (const holder of candidates.slice(0, worthDialling)) {
      if (holders.get(holder) === 'dialled') continue;
      holders.set(holder, 'dialled');
      peer.links.open(holder, (opened) => {
        holders.set(holder, opened ? 'known' : 'failed');
        proceed();
      });
    }
    if (candidates.length < worthDialling) search();
  }

  proceed();
  network.clock.at(deadlineMs, () => onSettled(outcome));
}
