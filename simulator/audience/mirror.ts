import { VirtualUploader } from '../../core/virtual/uploader';
import type { Place } from '../network/topology';
import { BYTES_PER_MS } from '../network/virtual-worker';
import type { SiteFile } from './workload';
import type { World } from './world';

/** A volunteer's home, in the audience's largest time zone. */
export const MIRROR_HOME: Place = { x: 0, y: 0, accessMs: 10, locality: 0 };

/** Starts a mirror that has all these files already. Its line and its router are like any visitor's. */
export function startMirror<Message>(world: World<Message>, files: Iterable<SiteFile>): void {
  const peer = world.connect(MIRROR_HOME, true);
  const held = new Set([...files].map(({ object }) => object));
  const mirror = { peer, held, uploader: new VirtualUploader(world.network.clock, BYTES_PER_MS, () => 'sends') };
  world.holders.set(peer.id, mirror);
  world.mirror = peer.id;
  for (const object of held) world.offer(mirror, object);
  peer.input({ type: 'start' });
  peer.input({ type: 'announce', added: [...held], removed: [] });
}
