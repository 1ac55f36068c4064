import fc from 'fast-check';
import { expect, it } from 'vitest';
import { hashText } from '../../ids';
import { statusOf } from '../../virtual/testbed';
import { Testbed } from './testbed';

const OBJECTS = 8;
/** A pair that could not connect tries again after two minutes, and the server is asked every minute. */
const CALM_MS = 240_000;

/** Each takes a peer and a number to choose by. `held` is the truth about the peer. */
const EVENTS = {
  close: (_, peer) => peer.close(),
  unplug: (_, peer) => peer.unplug(),
  leave(_, peer) {
    peer.input({ type: 'leave' });
    peer.close();
  },
  click: (_, peer) => peer.click(400),
  find: (_, peer, choice) => peer.find(choice % OBJECTS, [], () => {}),
  change(_, peer, choice, held) {
    const objects = [choice % OBJECTS];
    const drops = held.delete(objects[0]);
    if (!drops && peer.place.serves) held.add(objects[0]);
    peer.input({ type: 'announce', added: drops ? [] : objects, removed: drops ? objects : [] });
  },
  weather: (bed, _, choice) =>
    Object.assign(bed, { lossRate: [0, 0.05, 0.3][choice % 3], jitterMs: [0, 1_500][choice % 2] }),
  partition(bed, _, choice) {
    const side = (id) => hashText(id + choice) % (1 + (choice % 3));
    bed.parted = (a, b) => side(a) !== side(b);
  },
};

const event = fc.record({
  kind: fc.constantFrom('arrive', 'arrive', 'arrive', 'change', ...Object.keys(EVENTS)),
  someone: fc.nat(1_000),
  choice: fc.nat(1_000),
  waitMs: fc.nat(4_000),
});

// For a longer search: CHURN_RUNS=1000 CHURN_SEED=2 npx vitest run core/lookup/kelips/churn core/lookup/kelips/hostile
it('settles after crashes, loss, reordering and partitions: every held file is found, and nobody gone is named', () => {
  const history = fc.array(event, { maxLength: 50, size: 'max' });
  const property = fc.property(fc.nat(), fc.constantFrom(6, 16), history, (seed, groupSize, events) => {
    const bed = new Testbed({ groupSize }, seed);
    const holdings = new Map();
    const arrive = (choice) => {
      const serves = choice % 4 > 0;
      const holds = serves && choice % 3 ? [choice % OBJECTS] : [];
      holdings.set(bed.add({ serves, holds, locality: choice % 2 }).id, new Set(holds));
    };
    for (let i = 0; i < 12; i++) arrive(seed + i);
    for (const { kind, someone, choice, waitMs } of events) {
      const peer = bed.peers[someone % bed.peers.length];
      if (kind === 'arrive' || !peer) arrive(choice);
      else EVENTS[kind](bed, peer, choice, holdings.get(peer.id));
      bed.run(waitMs);
    }
    Object.assign(bed, { lossRate: 0, jitterMs: 0, parted: () => false });
    bed.run(CALM_MS);

    const isGone = (id) => !bed.network.online.has(id);
    for (const asker of bed.peers) {
      const { role, view, members, ring } = statusOf(asker);
      expect([role, asker.unansweredFinds]).toEqual(['content', 0]);
      expect([...view, ...members, ...ring.map(({ peer }) => peer)].filter(isGone)).toEqual([]);
      for (let object = 0; object < OBJECTS; object++) {
        const holds = (id) => id !== asker.id && holdings.get(id).has(object);
        const { holders } = bed.find(asker, object);
        expect(holders.filter(isGone)).toEqual([]);
        expect(holders.some(holds)).toBe(bed.peers.some(({ id }) => holds(id)));
      }
    }
  });
  fc.assert(property, {
    seed: Number(import.meta.env.CHURN_SEED ?? 1),
    numRuns: Number(import.meta.env.CHURN_RUNS ?? 12),
    endOnFailure: true,
  });
}, 3_600_000);
