import { localityOf, peerKey, type RingContact, siteOf } from '../ring/keys';
import { ownerOf, responsibleFor } from '../ring/route';
import { statusOf, type Testbed } from './testbed';

/** For tests: each way in which a network differs from a settled one. */
export function problemsOf(bed: Testbed): string[] {
  const problems: string[] = [];
  const ring: RingContact[] = bed.directories
    .map((peer) => ({ peer: peer.id, key: statusOf(peer).key }))
    .sort((a, b) => a.key - b.key);
  const ownerIds = new Map<string, string | undefined>();

  for (const peer of bed.peers) {
    const { site, locality, serves } = peer.place;
    const { role, key: overlayKey, directory } = statusOf(peer);
    if (role === 'directory') {
      if (!serves || siteOf(overlayKey) !== site || localityOf(overlayKey) !== locality) {
        problems.push(`${peer.id} directs an overlay that is not its own`);
      }
      continue;
    }
    const owner = (serves ? ownerOf : responsibleFor)(ring, peerKey(site, locality, peer.id))?.peer;
    const size = bed.network.online.get(owner ?? '')?.machine.status().members.length ?? 0;
    // An overlay with no desktop to split off turns phones away once it is twice full.
    if (!serves && !directory && size + 1 >= 2 * bed.settings.maxOverlaySize) continue;
    ownerIds.set(peer.id, owner);
    if (serves && !owner) problems.push(`the overlay of ${peer.id} has no directory peer`);
    else if (directory !== owner) problems.push(`${peer.id} follows ${directory} instead of ${owner}`);
  }

  ring.forEach(({ peer, key }, index) => {
    const status = bed.network.online.get(peer)?.machine.status();
    const next = ring.length > 1 ? ring[(index + 1) % ring.length] : undefined;
    const successor = status?.ring[0]?.peer;
    const members = [...ownerIds.keys()].filter((member) => ownerIds.get(member) === peer);
    if (next?.key === key) problems.push(`${peer} and ${next.peer} claim one key`);
    else if (successor !== next?.peer) problems.push(`the successor of ${peer} is ${successor}, not ${next?.peer}`);
    if (`${members.sort()}` !== `${status?.members.sort()}`) problems.push(`${peer} lists the wrong members`);
  });
  return problems;
}
