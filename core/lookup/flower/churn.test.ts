import fc from 'fast-check';
import { expect, it } from 'vitest';
import { hashText } from '../../ids';
import { problemsOf } from './invariants';
import { statusOf, Testbed } from './testbed';

const OBJECTS = 12;
/** A pair that could not connect tries again after two minutes, and rings meet every half minute. */
const CALM_MS = 240_000;

const someone = fc.nat(1_000);
const locality = fc.nat(2);
const object = fc.nat(OBJECTS - 1);
const step = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), waitMs: fc.nat(6_000), ...fields });
const arrival = step('arrive', {
  site: fc.constantFrom(1, 1, 1, 2),
  locality,
  serves: fc.constantFrom(true, true, false),
  holds: fc.array(object, { maxLength: 4 }),
});
const steps = fc.oneof(
  { arbitrary: arrival, weight: 5 },
  {
    arbitrary: step('stop', { someone, how: fc.constantFrom('close', 'unplug', 'leave'), directory: fc.boolean() }),
    weight: 3,
  },
  step('click', { someone }),
  step('find', { someone, object }),
  step('change', { someone, object, held: fc.boolean() }),
  step('relocate', { someone, locality }),
  step('weather', { lossRate: fc.constantFrom(0, 0.05, 0.3), jitterMs: fc.constantFrom(0, 100, 1_500) }),
  step('partition', { sides: fc.constantFrom(1, 2, 2, 3), salt: fc.nat() }),
);

function play(bed, holdings, { kind, someone, ...step }) {
  const candidates = step.directory ? bed.directories : bed.peers;
  const peer = candidates[someone % candidates.length];
  if (kind === 'arrive') {
    const holds = step.serves ? step.holds : [];
    const { site, locality, serves } = step;
    holdings.set(bed.add({ site, locality, serves, holds }).id, new Set(holds));
  } else if (kind === 'weather') Object.assign(bed, { lossRate: step.lossRate, jitterMs: step.jitterMs });
  else if (kind === 'partition') {
    const side = (id) => hashText(id + step.salt) % step.sides;
    bed.parted = (a, b) => side(a) !== side(b);
  } else if (!peer) return;
  else if (kind === 'click') peer.click(400);
  else if (kind === 'find') peer.find(step.object, [], () => {});
  else if (kind === 'relocate') {
    peer.input({ type: 'relocate', locality: step.locality });
    peer.place.locality = step.locality;
  } else if (kind === 'stop') {
    if (step.how === 'leave') peer.input({ type: 'leave' });
    peer[step.how === 'unplug' ? 'unplug' : 'close']();
  } else if (peer.place.serves) {
    holdings.get(peer.id)[step.held ? 'add' : 'delete'](step.object);
    peer.input({ type: 'announce', added: step.held ? [step.object] : [], removed: step.held ? [] : [step.object] });
  }
}

/** What each directory peer says of each object, next to what its members really hold. */
function expectTrueIndexes(bed, holdings) {
  for (const directory of bed.directories) {
    for (let object = 0; object < OBJECTS; object++) {
      const { members } = statusOf(directory);
      const holders = members.filter((member) => holdings.get(member).has(object));
      const listed = bed.find(directory, object, [], true).holders;
      expect(listed.filter((peer) => members.includes(peer)).sort()).toEqual(holders.sort());
      // Others may come from a summary, and so be false positives, but none has left.
      expect(listed.filter((peer) => !bed.network.online.has(peer))).toEqual([]);
    }
  }
}

// For a longer search: CHURN_RUNS=2000 CHURN_SEED=2 npx vitest run core/lookup/flower/churn core/lookup/flower/hostile
it('settles after crashes, loss, reordering and partitions, with true indexes and every query answered', () => {
  const history = fc.tuple(
    fc.array(arrival, { minLength: 4, maxLength: 24, size: 'max' }),
    fc.array(steps, { maxLength: 60, size: 'max' }),
  );
  const property = fc.property(fc.nat(), fc.constantFrom(4, 48), history, (seed, maxOverlaySize, [arrivals, later]) => {
    const bed = new Testbed({ maxOverlaySize, maxHolders: 16 }, seed);
    const holdings = new Map();
    for (const step of [...arrivals, ...later]) {
      play(bed, holdings, step);
      bed.run(step.waitMs);
    }
    Object.assign(bed, { lossRate: 0, jitterMs: 0, parted: () => false });
    bed.run(CALM_MS);

    expect(problemsOf(bed)).toEqual([]);
    expect(bed.peers.filter((peer) => peer.unansweredFinds).map(({ id }) => id)).toEqual([]);
    expectTrueIndexes(bed, holdings);
  });
  fc.assert(property, {
    seed: Number(import.meta.env.CHURN_SEED ?? 1),
    numRuns: Number(import.meta.env.CHURN_RUNS ?? 60),
    endOnFailure: true,
  });
}, 3_600_000);
