import { describe, expect, it } from 'vitest';
import { DISK_BYTES, Testbed } from '../testbed';
import { zonesOf } from './zones';

const idOf = (i) => i.toString(16).padStart(16, '0');
const at = (...places) => places.map((atMs, i) => ({ id: idOf(i), atMs }));
const groups = (bed) => bed.clusters().map((ids) => ids.map((id) => Number.parseInt(id, 16)));
const publicBytes = (mirrors) => mirrors.map(({ pool }) => pool.status().publicBytes);
const sum = (numbers) => numbers.reduce((a, b) => a + b);

function formed(options, settings) {
  const bed = new Testbed(settings);
  const mirrors = bed.start(options);
  bed.run(6_000);
  return { bed, mirrors };
}

describe('a cluster', () => {
  it('takes only mirrors within the threshold of all its members', () => {
    expect(groups(formed(at(0, 10, 20, 55, 200, 210, 400)).bed)).toEqual([[0, 1, 2], [3], [4, 5], [6]]);
  });

  it('takes the nearest first, up to ten', () => {
    const { bed } = formed(at(0, 1, 2, 3, 4, 5, 6, 7, 8, 30, 31, 9));
    bed.run(20_000);
    expect(groups(bed)).toEqual([
      [0, 1, 2, 3, 4, 5, 6, 7, 8, 11],
      [9, 10],
    ]);
  });

  it('leaves out a mirror that one member cannot link to, or whose model places files differently', () => {
    const bed = new Testbed();
    bed.loses = (_, from, to) => [from, to].sort().join() === [idOf(1), idOf(2)].join();
    bed.start([...at(0, 1, 5), { id: idOf(3), settings: { model: 'pac' } }]);
    bed.run(20_000);
    expect(groups(bed)).toEqual([[0, 1], [2], [3]]);
  });

  it('forms although its mirrors were too busy to answer quickly at first', () => {
    const bed = Object.assign(new Testbed(), { jitterMs: 2_000 });
    bed.start(at(0, 0, 0));
    bed.run(20_000);
    expect(groups(bed)).toHaveLength(3);
    bed.jitterMs = 0;
    bed.run(60_000);
    expect(groups(bed)).toEqual([[0, 1, 2]]);
  });

  it('stays together when its founder dies, and takes it back when it restarts', () => {
    const { bed, mirrors } = formed(at(0, 1, 2, 3));
    bed.kill(mirrors[0]);
    bed.run(11_000);
    expect(groups(bed)).toEqual([[1, 2, 3]]);
    bed.start(at(0));
    bed.run(6_000);
    expect(groups(bed)).toEqual([[0, 1, 2, 3]]);
  });

  it('keeps its files where they are when a link breaks and is made again', () => {
    const { bed, mirrors } = formed(at(0, 1, 2));
    bed.serve(bed.files(30, 1_000), () => mirrors[0]);
    bed.settle();
    const before = publicBytes(mirrors);
    mirrors[1].node.input({ type: 'unreachable', peer: idOf(0) });
    mirrors[0].node.input({ type: 'unreachable', peer: idOf(1) });
    bed.run(20_000);
    expect(groups(bed)).toEqual([[0, 1, 2]]);
    expect(publicBytes(mirrors)).toEqual(before);
  });
});

describe('zones', () => {
  const objects = new Testbed().files(4_000, 1).map(({ object }) => object);
  const sharesOf = (...disks) => {
    const owners = objects.map(zonesOf(disks.map((capacityBytes, i) => ({ peer: idOf(i), capacityBytes }))));
    return disks.map((_, i) => Math.round((10 * owners.filter((peer) => peer === idOf(i)).length) / owners.length));
  };

  it('follow the sizes of the disks, but not a boast', () => {
    expect(sharesOf(1, 2, 7, 0)).toEqual([1, 2, 7, 0]);
    expect(sharesOf(1, 1, 1e9)).toEqual([1, 1, 8]);
  });

  it('move only a newcomer’s files to it, and all of a leaver’s away', () => {
    const { bed, mirrors } = formed(at(0, 1, 2), { askEveryone: false, model: 'fpc' });
    const files = bed.files(100, 1_000);
    bed.serve(files, () => mirrors[0]);
    bed.settle();
    bed.sent.offer = 0;
    const [newcomer] = bed.start([{}]);
    bed.run(6_000);
    expect(newcomer.disk.size).toBeGreaterThan(10);
    expect(bed.sent.offer).toBe(newcomer.disk.size);

    mirrors[0].node.input({ type: 'leave', withinMs: 30_000 });
    bed.runUntil(() => mirrors[0].hasLeft, 5_000);
    bed.run(50);
    bed.kill(mirrors[0]);
    expect(sum(publicBytes(bed.running))).toBe(100_000);
    expect(bed.serve(files, () => mirrors[1]).filter(({ from }) => from === 'origin')).toEqual([]);
  });

  it('let a leaver go on time when nobody takes its files', () => {
    const { bed, mirrors } = formed(at(0, 1));
    bed.serve(bed.files(20, 1_000), () => mirrors[0]);
    bed.loses = ({ type }) => type === 'offer';
    mirrors[0].node.input({ type: 'leave', withinMs: 1_000 });
    bed.run(999);
    expect(mirrors[0].hasLeft).toBe(false);
    bed.run(1);
    expect(mirrors[0].hasLeft).toBe(true);
  });
});

describe('location tables', () => {
  const settings = { model: 'fac', askEveryone: false };

  it('go out in one batch for each heartbeat, and spare a miss any question', () => {
    const { bed, mirrors } = formed(at(0, 1, 2), settings);
    const files = bed.files(50, 1_000);
    bed.serve(files, () => mirrors[0]);
    bed.run(2_000);
    expect([bed.sent.update, bed.sent.ask]).toEqual([2, undefined]);
    expect(new Set(bed.serve(files, () => mirrors[1]).map(({ from }) => from))).toEqual(new Set([idOf(0)]));
    expect(mirrors[1].disk.size).toBe(0);
  });

  it('are made good after a lost batch', () => {
    const { bed, mirrors } = formed(at(0, 1), settings);
    const files = bed.files(4_500, 1);
    for (const file of files) mirrors[0].restore(file);
    bed.loses = ({ type, fresh }) => type === 'update' && !fresh && bed.sent.update < 3;
    bed.run(4_000);
    expect(bed.serve([files[0], files.at(-1)], () => mirrors[1]).map(({ from }) => from)).toEqual([idOf(0), idOf(0)]);
  });

  it('leave one public copy of a file that two members fetched at once', () => {
    const { bed, mirrors } = formed(at(0, 1), settings);
    const [file] = bed.files(1, 1_000);
    bed.serve([file, file], (i) => mirrors[i]);
    bed.run(4_000);
    expect(publicBytes(mirrors)).toEqual([1_000, 0]);
  });
});

describe('a disk', () => {
  it('evicts the file that was used least recently', () => {
    const { bed, mirrors } = formed(at(0));
    const [a, b, c, d] = bed.files(4, DISK_BYTES / 3);
    for (const file of [a, b, c]) mirrors[0].restore(file);
    mirrors[0].node.input({ type: 'used', object: a.object });
    bed.serve([d], () => mirrors[0]);
    expect([...mirrors[0].disk.keys()]).toEqual([a, c, d].map(({ object }) => object));
  });

  it('refuses a file larger than itself, evicts nothing for it, and holds only so many', () => {
    const { bed, mirrors } = formed(at(0), { maxObjects: 5 });
    for (const file of bed.files(8, 0)) mirrors[0].restore(file);
    bed.serve(bed.files(1, DISK_BYTES + 1), () => mirrors[0]);
    expect([...mirrors[0].disk.values()].map(({ file }) => file.bytes)).toEqual([0, 0, 0, 0, 0]);
  });

  it('gives up at most a quarter of its files to a member that offers and never sends', () => {
    const bed = new Testbed({ model: 'fac' });
    const mirrors = bed.start(at(0, 1));
    for (const file of bed.files(20, DISK_BYTES / 20)) mirrors[0].restore(file);
    bed.loses = ({ type }) => type === 'offer';
    bed.run(6_000);
    const lies = [...bed.files(1, DISK_BYTES), ...bed.files(20, DISK_BYTES / 10)];
    for (const file of lies)
      mirrors[0].node.input({ type: 'message', from: idOf(1), message: { type: 'offer', ...file, forced: true } });
    expect([...mirrors[0].disk.values()].filter(({ whole }) => whole).length).toBeGreaterThanOrEqual(15);
  });

  it('takes back the room of a file that never came', () => {
    const { bed, mirrors } = formed(at(0));
    bed.world.fetchMs = () => 1e9;
    mirrors[0].serve(bed.files(1, 1_000)[0], () => {});
    bed.run(19_000);
    expect(mirrors[0].disk.size).toBe(1);
    bed.run(4_000);
    expect(mirrors[0].disk.size).toBe(0);
  });

  it.each([
    ['ppc', 0.25],
    ['pac', 0.25],
    ['fpc', 0],
    ['fac', 0],
  ])('in a full cluster under %s gives %d of itself to individual copies', (model, share) => {
    const { bed, mirrors } = formed(at(0, 1), { model });
    for (const [i, file] of bed.files(150, DISK_BYTES / 40).entries())
      for (const mirror of [mirrors[i % 2], mirrors[1 - (i % 2)]]) bed.serve([file], () => mirror);
    for (const { pool } of mirrors) expect(pool.status().individualBytes / DISK_BYTES).toBeCloseTo(share, 1);
  });
});
