import { hashText, type ObjectId } from '../../../core/ids';
import { KEY_BITS } from '../../../core/lookup/ring/keys';
import { closestPreceding } from '../../../core/lookup/ring/route';
import { type RingEntry, RoutingTable } from '../../../core/lookup/ring/routing-table';
import { DEFAULT_SETTINGS } from '../../../core/protocol/settings';
import { Clock } from '../../../core/virtual/clock';
import { delayMs } from '../../network/topology';
import type { System } from './experiment';
import { everyone, type Participant } from './population';

/** Squirrel's directory scheme keeps this many pointers for an object. */
const RECENT_DOWNLOADERS = 4;

interface Node extends RingEntry {
  participant: Participant;
  /** Itself and its routing table. */
  known: Node[];
}

/** A Chord ring that has settled, with each peer at the hash of its id. */
function settledRing(participants: Participant[]): Map<Participant, Node> {
  const ring = participants
    .map((participant): Node => {
      const peer = participant.identity.id;
      return { peer, key: hashText(peer) * 2 ** (KEY_BITS - 32), heardAtMs: 0, participant, known: [] };
    })
    .sort((a, b) => a.key - b.key);
  ring.forEach((node, index) => {
    const table = new RoutingTable(node, DEFAULT_SETTINGS);
    // The table picks its fingers from nodes at every distance, about thirty for each doubling.
    const contacts: Node[] = [];
    for (let steps = 1; steps < ring.length; steps = Math.ceil(steps * 1.02)) {
      contacts.push(ring[(index + steps) % ring.length] as Node);
    }
    table.learn(contacts);
    node.known = table.known as Node[];
  });
  return new Map(ring.map((node) => [node.participant, node]));
}

/**
 * The paper's baseline: every query travels the ring to the object's home, which points to recent downloaders.
 * Nobody joins or leaves, so the ring needs no upkeep and there is no background traffic.
 */
export const squirrel: System = (population) => {
  const clock = new Clock();
  const nodes = settledRing(everyone(population));
  const downloaders = new Map<ObjectId, string[]>();
  return () => ({
    clock,
    choosesNearest: false,
    join: (participant) => ({
      find(object, _, onFound) {
        let node = nodes.get(participant) as Node;
        let tookMs = 0;
        for (;;) {
          const next = closestPreceding(node.known, object) as Node;
          if (next === node) break;
          tookMs += delayMs(node.participant.place, next.participant.place);
          node = next;
        }
        if (node.participant !== participant) tookMs += delayMs(node.participant.place, participant.place);
        clock.after(tookMs, () => onFound(downloaders.get(object) ?? []));
      },
      contact() {},
      announce(object) {
        downloaders.set(
          object,
          [participant.identity.id, ...(downloaders.get(object) ?? [])].slice(0, RECENT_DOWNLOADERS),
        );
      },
    }),
  });
};
