import fc from 'fast-check';
import { expect, it } from 'vitest';
import { poolCodec } from './messages';
import { POOL_SETTINGS } from './settings';
import { DISK_BYTES, Testbed } from './testbed';

const RUNS = {
  seed: Number(import.meta.env.CHURN_SEED ?? 1),
  numRuns: Number(import.meta.env.CHURN_RUNS ?? 6),
};
const model = fc.constantFrom('ppc', 'pac', 'fpc', 'fac');
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

/** The views agree, nothing is stuck, each account matches its disk, and a cluster's files are found within it. */
function expectSettled(bed) {
  const clusters = bed.clusters();
  expect(clusters.flat().sort()).toEqual(bed.running.map(({ id }) => id).sort());
  for (const { pool, disk, node } of bed.running) {
    const { moving, publicBytes, individualBytes } = pool.status();
    expect([moving, node.unansweredFinds]).toEqual([0, 0]);
    expect(publicBytes + individualBytes).toBe(sum([...disk.values()].map(({ file }) => file.bytes)));
  }
  const found = [];
  for (const ids of clusters) {
    const members = ids.map((id) => bed.world.mirrors.get(id));
    for (const object of members.flatMap(({ disk }) => [...disk.keys()]))
      members[0].node.find(object, [], ({ via }) => found.push(via));
  }
  bed.run(10_000);
  expect(found.filter((via) => via !== 'self' && via !== 'cluster')).toEqual([]);
}

it('answers every request through crashes, restarts, loss and reordering, and then settles', () => {
  const kind = fc.constantFrom('serve', 'serve', 'serve', 'kill', 'restart', 'join', 'leave', 'damage', 'cut', 'tell');
  const steps = fc.array(fc.record({ kind, at: fc.nat(), waitMs: fc.nat(4_000) }), { maxLength: 30, size: 'max' });
  const property = fc.property(fc.nat(), model, fc.nat(20), steps, (seed, model, lossPercent, steps) => {
    const bed = Object.assign(new Testbed({ model }, seed), { jitterMs: 10, encodes: false });
    const options = new Map();
    const start = (option) => {
      const [mirror] = bed.start([option]);
      options.set(mirror, { ...option, id: mirror.id });
      return mirror;
    };
    const join = () => start({ atMs: bed.random() < 0.7 ? 0 : 100, diskBytes: DISK_BYTES * (0.5 + 2 * bed.random()) });
    const files = bed.files(60, 0).map((file) => ({ ...file, bytes: Math.floor(bed.random() ** 3 * DISK_BYTES) }));
    const unserved = new Set();
    let isolated = '';
    bed.loses = (_, from, to) => [from, to].includes(isolated) || bed.random() < lossPercent / 100;
    for (let i = 0; i < 4; i++) join();

    for (const { kind, at, waitMs } of steps) {
      const mirror = bed.running[at % bed.running.length];
      if (kind === 'serve') {
        for (const file of files.slice(at % 50, (at % 50) + 10)) {
          const request = { mirror };
          unserved.add(request);
          mirror.serve(file, () => unserved.delete(request));
        }
      } else if (kind === 'kill' && bed.running.length > 1) bed.kill(mirror);
      else if (kind === 'restart') {
        const again = start(options.get(mirror));
        for (const { file, whole } of mirror.disk.values()) if (whole) again.restore(file);
      } else if (kind === 'join') join();
      else if (kind === 'leave' && bed.running.length > 1) {
        mirror.node.input({ type: 'leave', withinMs: 1_000 });
        bed.runUntil(() => mirror.hasLeft, 1_100);
        bed.kill(mirror);
      } else if (kind === 'damage') mirror.lose(files[at % 60].object);
      else if (kind === 'cut') isolated = isolated ? '' : mirror.id;
      else bed.tellMirrors();
      bed.run(waitMs);
    }
    Object.assign(bed, { loses: () => false, jitterMs: 0 });
    bed.run(300_000);

    expect([...unserved].filter(({ mirror }) => mirror.node.running)).toEqual([]);
    const towns = new Set(bed.running.map((mirror) => options.get(mirror).atMs));
    if (bed.running.length <= POOL_SETTINGS.maxMembers) expect(bed.clusters()).toHaveLength(towns.size);
    expectSettled(bed);
  });
  fc.assert(property, RUNS);
}, 3_600_000);

it('takes any well-formed messages from a member without throwing or looping, and settles once it has gone', () => {
  const IDS = ['0', '1', '2', '3', '4'].map((digit) => digit.repeat(16));
  const peer = fc.constantFrom(...IDS, 'f'.repeat(16));
  const uint = fc.oneof(fc.nat(5), fc.constantFrom(1_000, DISK_BYTES, 2 ** 48 - 1));
  const flag = fc.boolean();
  const list = (item) => fc.array(item, { maxLength: 4 });
  const peers = fc.oneof(list(peer), fc.constant(IDS.slice(0, 4)));
  const shapes = {
    ping: { nonce: uint },
    pong: { nonce: uint },
    invite: { members: peers, zones: flag },
    decline: {},
    status: {
      members: peers,
      capacityBytes: uint,
      roomBytes: uint,
      checksum: uint,
      near: list(fc.record({ peer, rttMs: uint })),
    },
    part: {},
    update: { fresh: flag, added: list(uint), removed: list(uint) },
    resend: {},
    ask: { nonce: uint, object: uint },
    answer: { nonce: uint, holds: flag, isPublic: flag },
    offer: { object: uint, bytes: uint, path: fc.string(), forced: flag },
    verdict: { object: uint, taken: flag, roomBytes: uint },
    survey: { nonce: uint },
    listing: { nonce: uint, objects: list(uint), neighbours: peers, frames: uint },
    changed: {},
    references: { references: list(fc.record({ object: uint, holder: peer, steps: uint })) },
    query: { nonce: uint, object: uint, path: peers, skip: peers, via: uint, detours: uint },
    hit: { nonce: uint },
    miss: { nonce: uint, path: peers },
    gone: { object: uint },
  };
  const message = fc.oneof(
    ...Object.entries(shapes).map(([type, shape]) => fc.record({ type: fc.constant(type), ...shape })),
  );
  const lies = fc.array(fc.record({ to: fc.nat(3), message, waitMs: fc.nat(300) }), { maxLength: 60, size: 'max' });
  const property = fc.property(model, fc.nat(1), lies, (model, liarAt, lies) => {
    const bed = new Testbed({ model });
    const mirrors = bed.start(IDS.map((id, i) => ({ id, atMs: i < 4 ? i : 100 })));
    const [liar] = mirrors.splice(liarAt, 1);
    for (let object = 0; object < 6; object++) mirrors[object % 4].restore({ object, bytes: 1_000, path: '' });
    bed.run(5_000);
    for (const { to, message, waitMs } of lies) {
      mirrors[to].node.input({ type: 'message', from: liar.id, message: poolCodec.decode(poolCodec.encode(message)) });
      bed.run(waitMs);
    }
    bed.kill(liar);
    bed.run(90_000);
    expect(sum(Object.values(bed.sent))).toBeLessThan(3_000);
    expect(bed.clusters()).toHaveLength(2);
    expectSettled(bed);
    // The liar may have had files taken off the others' hands, but it cannot have had one deleted.
    for (let object = 0; object < 6; object++) expect(mirrors[object % 4].holds(object)).toBe(true);
  });
  fc.assert(property, RUNS);
}, 3_600_000);

it('does not hear a peer that the server has not named as a mirror', () => {
  const bed = new Testbed();
  const [mirror] = bed.start([{}]);
  for (const message of [{ type: 'ping' }, { type: 'ask', object: 1 }, { type: 'survey' }])
    mirror.node.input({ type: 'message', from: 'f'.repeat(16), message: { ...message, nonce: 1 } });
  expect(bed.sent).toEqual({});
});
