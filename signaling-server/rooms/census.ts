import type { Key, RingContact } from '../../core/lookup/ring/keys';
import type { KnownMirror } from './mirrors';
import type { Room } from './room';

/** Where one server's visitors of one site say that they are. Only the dashboard and other servers see it. */
export interface Census {
  site: string;
  online: number;
  ring: RingContact[];
  /** The key of each overlay, and how many peers it has. */
  overlays: [Key, number][];
  mirrors: KnownMirror[];
}

export function takeCensus({ url, peers, visitorsHere, mirrors }: Room): Census {
  const ring: RingContact[] = [];
  const overlays = new Map<Key, number>();
  for (const { id, ringKey, overlayKey } of peers) {
    if (ringKey !== undefined) ring.push({ peer: id, key: ringKey });
    const key = ringKey ?? overlayKey;
    if (key !== undefined) overlays.set(key, (overlays.get(key) ?? 0) + 1);
  }
  return { site: url, online: visitorsHere, ring, overlays: [...overlays], mirrors: mirrors.here };
}
