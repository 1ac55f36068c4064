import { describe, expect, it } from 'vitest';
import { DISK_BYTES, Testbed } from './testbed';

const many = (count, make = () => ({})) => Array.from({ length: count }, (_, i) => make(i));
const fromOrigin = (served) => served.filter(({ from }) => from === 'origin').length;

function formed(options, settings, seed) {
  const bed = new Testbed(settings, seed);
  const mirrors = bed.start(options);
  bed.run(5_000);
  return { bed, mirrors };
}

describe.each(['ppc', 'pac', 'fpc', 'fac'])('three mirrors under %s', (model) => {
  it.each([8, 10, 12, 60])('serve %i files of twice one disk without going back to the origin', (count) => {
    for (let seed = 0; seed < 3; seed++) {
      const { bed, mirrors } = formed(many(3), { model }, seed);
      const files = bed.files(count, (2 * DISK_BYTES) / count);
      // All at one mirror at once, spread over the three at once, or one after another.
      const fill = [
        () => bed.serve(files, () => mirrors[0]),
        () => bed.serve(files, (i) => mirrors[i % 3]),
        () => files.flatMap((file) => bed.serve([file], () => mirrors[0])),
      ][seed % 3];
      expect(fromOrigin(fill())).toBe(count);
      bed.settle();
      for (const mirror of mirrors) {
        expect(fromOrigin(bed.serve(files, () => mirror))).toBe(0);
        expect(fromOrigin(files.flatMap((file) => bed.serve([file], () => mirror)))).toBe(0);
      }
    }
  });

  it.each([0, 1, 2])('answer every request when number %i is killed, and lose only what it alone held', (victim) => {
    const { bed, mirrors } = formed(many(3), { model });
    const files = bed.files(24, DISK_BYTES / 20);
    bed.serve(files, (i) => mirrors[i % 3]);
    bed.settle();
    bed.world.network.clock.after(1, () => bed.kill(mirrors[victim]));
    const others = mirrors.toSpliced(victim, 1);
    const lost = files.filter(({ object }) => !others.some((mirror) => mirror.holds(object)));
    const served = bed.serve(files, () => others[0]);
    expect(files.filter((_, i) => served[i].from === 'origin')).toEqual(lost);
    bed.run(15_000);
    expect(bed.clusters()).toEqual([others.map(({ id }) => id).sort()]);
  });
});

it.each([2, 3, 5, 8, 10])('pools two thirds of the unequal disks of %i mirrors', (count) => {
  const disks = many(count, (i) => DISK_BYTES * [1, 4, 0.5, 12, 2][i % 5]);
  const { bed, mirrors } = formed(disks.map((diskBytes, i) => ({ diskBytes, atMs: 3 * i })));
  const files = [];
  for (let leftBytes = (2 / 3) * disks.reduce((a, b) => a + b); leftBytes > 0; leftBytes -= files.at(-1).bytes)
    files.push(...bed.files(1, Math.ceil((DISK_BYTES / 8) * bed.random())));
  bed.serve(files, (i) => mirrors[i % count]);
  bed.settle();
  expect(fromOrigin(bed.serve(files, (i) => mirrors[(i + 1) % count]))).toBe(0);
});

it('lets a lone mirror fill its whole disk, and ask nobody', () => {
  const { bed, mirrors } = formed(many(1));
  const files = bed.files(12, DISK_BYTES / 12);
  bed.serve(files, () => mirrors[0]);
  expect(bed.serve(files, () => mirrors[0]).map(({ via }) => via)).toEqual(many(12, () => 'self'));
  expect(bed.sent).toEqual({});
});

describe('a file that only a distant cluster holds', () => {
  it.each([2, 3, 5, 8, 10])('is always found by the tree among %i mirrors', (count) => {
    const places = many(count, (i) => ({ atMs: 100 * (i % 4), diskBytes: DISK_BYTES * (1 + (i % 3)) }));
    const { bed, mirrors } = formed(places, {}, count);
    // The first cluster's disks stay empty.
    const distant = mirrors.filter((_, i) => i % 4);
    const files = bed.files(150, 1_000);
    bed.serve(files, (i) => distant[Math.floor(distant.length * (i / 150) ** 2)]);
    bed.run(45_000);
    expect(new Set(bed.serve(files, () => mirrors[0]).map(({ via }) => via))).toEqual(new Set(['tree']));
  });

  it('is found at once where there are few mirrors, before the tree has learned of it', () => {
    const { bed, mirrors } = formed(many(3));
    mirrors.push(...bed.start([{ atMs: 200 }]));
    bed.run(500);
    bed.loses = ({ type }) => type === 'listing';
    const [file] = bed.files(1, 1_000);
    mirrors[3].restore(file);
    expect(bed.serve([file], () => mirrors[0])).toEqual([{ from: mirrors[3].id, via: 'tree' }]);
    bed.settle();
    expect(bed.serve([file], () => mirrors[1])[0].via).toMatch(/self|cluster/);
  });
});

it('pools disks, finds rare files and outlives a crash among 200 mirrors', () => {
  const bed = new Testbed();
  bed.encodes = false;
  const mirrors = bed.start(
    many(200, (i) => ({ atMs: 45 * (i % 25) + 4 * bed.random(), diskBytes: DISK_BYTES * (1 + (i % 3)) })),
  );
  const rare = bed.files(200, 1_000);
  for (const [i, file] of rare.entries()) mirrors[i].restore(file);
  bed.run(18_000);
  expect(bed.clusters().map(({ length }) => length)).toEqual(many(25, () => 8));

  const served = bed.serve(rare, (i) => mirrors[(i + 12) % 200]);
  expect(served.filter(({ via }) => via === 'tree').length / rare.length).toBeGreaterThan(0.8);

  const town = mirrors.filter((_, i) => i % 25 === 0);
  const files = bed.files(60, DISK_BYTES / 10);
  bed.serve(files, () => town[0]);
  bed.settle();
  expect(fromOrigin(bed.serve(files, () => town[1]))).toBe(0);
  bed.kill(town[2]);
  expect(fromOrigin(bed.serve(files, () => town[3]))).toBeLessThan(files.length / 3);
}, 300_000);
