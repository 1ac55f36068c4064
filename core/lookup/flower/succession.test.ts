import { describe, expect, it } from 'vitest';
import { makeKey } from '../ring/keys';
import { problemsOf } from './invariants';
import { statusOf, Testbed } from './testbed';

const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const settles = (bed, limitMs) => bed.until(() => !problemsOf(bed).length, limitMs);

describe('a directory peer that leaves', () => {
  it('hands its index and routing table to the desktop that has stayed longest', () => {
    const bed = new Testbed();
    const [directory, , standby, holder] = [
      bed.join(),
      bed.join({ serves: false }),
      bed.join(),
      bed.join({ holds: [7] }),
    ];
    const neighbour = bed.join({ locality: 1 });
    bed.run(1_000);
    directory.input({ type: 'leave' });
    directory.close();
    bed.run(30);
    expect(statusOf(standby)).toMatchObject({ role: 'directory', ring: [{ peer: neighbour.id }] });
    expect(statusOf(standby).members).toContain(holder.id);
    expect(bed.find(standby, 7)).toMatchObject({ holders: [holder.id], tookMs: 0 });
    settles(bed, 3_000);
  });

  it('leaves its phones to another locality of the site', () => {
    const bed = new Testbed();
    const [directory, phone, neighbour] = [bed.join(), bed.join({ serves: false }), bed.join({ locality: 3 })];
    directory.input({ type: 'leave' });
    directory.close();
    bed.until(() => statusOf(phone).directory === neighbour.id, 3_000);
  });
});

describe('a directory peer that fails', () => {
  it.each([
    ['closes its tab', 'close', 6_000],
    ['loses its cable', 'unplug', 11_000],
  ])('is replaced by its standby when it %s', (_, fail, limitMs) => {
    for (let seed = 0; seed < 20; seed++) {
      const bed = new Testbed({}, seed);
      const [directory, standby, ...members] = many(6, (i) => bed.join({ holds: [i] }));
      bed.join({ locality: 1 });
      bed.run(bed.random() * 20_000);
      directory[fail]();
      bed.run(limitMs);
      expect(members.map((member) => statusOf(member).directory)).toEqual(members.map(() => standby.id));
      const found = bed.find(bed.add(), 5);
      expect(found.holders).toEqual([members.at(-1).id]);
      expect(found.tookMs).toBeLessThan(800);
    }
  });

  it('is replaced when its standby fails with it', () => {
    for (let seed = 0; seed < 20; seed++) {
      const bed = new Testbed({}, seed);
      const [directory, standby] = many(6, () => bed.join());
      bed.run(bed.random() * 20_000);
      directory.unplug();
      standby.unplug();
      bed.run(15_000);
      settles(bed, 15_000);
      expect(bed.directories.map((peer) => statusOf(peer).key)).toEqual([makeKey(1, 0)]);
    }
  });

  it('has a standby that answers from summaries while the index is rebuilt', () => {
    const bed = new Testbed();
    const [directory, standby, holder] = [bed.join(), bed.join(), bed.join({ holds: [7] })];
    bed.until(() => statusOf(standby).view.includes(holder.id));
    bed.run(2 * bed.settings.gossipPeriodMs);
    directory.close();
    holder.links.closeAll(10_000);
    bed.until(() => statusOf(standby).role === 'directory');
    expect(statusOf(standby).members).toEqual([]);
    expect(bed.find(standby, 7).holders).toEqual([holder.id]);
  });

  it('never has a phone for its standby', () => {
    const bed = new Testbed();
    const [directory] = [bed.join(), bed.join({ serves: false })];
    directory.close();
    bed.run(60_000);
    expect(bed.directories).toEqual([]);
  });
});

it('keeps a directory peer in its role, and its members with it, through any number of clicks', () => {
  const bed = new Testbed();
  const [directory, ...members] = many(5, () => bed.join());
  const neighbour = bed.join({ locality: 1 });
  const log = bed.record();
  for (let click = 0; click < 100; click++) {
    directory.click(400);
    bed.run(1_000 + bed.random() * 4_000);
    expect(bed.directories).toEqual([directory, neighbour]);
  }
  expect(statusOf(directory).members).toEqual(members.map(({ id }) => id));
  expect(log.filter(({ message }) => message.type === 'join')).toEqual([]);
});

describe('a directory peer whose worker was stopped', () => {
  const resume = (bed, { place }) => bed.add({ ...place, claim: makeKey(1, 0) });

  it('takes its role up again, and its members come back with their lists', () => {
    const bed = new Testbed();
    const [directory, member] = [bed.join(), bed.join({ holds: [7] })];
    directory.close();
    const resumed = resume(bed, directory);
    settles(bed, bed.settings.keepalivePeriodMs);
    bed.run(500);
    expect(bed.directories).toEqual([resumed]);
    expect(bed.find(resumed, 7).holders).toEqual([member.id]);
  });

  it('yields if its standby has taken over meanwhile', () => {
    const bed = new Testbed();
    const [directory, standby] = [bed.join(), bed.join()];
    directory.close();
    bed.run(10_000);
    const resumed = resume(bed, directory);
    bed.until(() => statusOf(resumed).directory === standby.id, 2_000);
  });
});

describe('rivals', () => {
  it('that all start at once settle on one', () => {
    const bed = new Testbed();
    many(10, () => bed.add());
    bed.until(() => bed.directories.length > 1);
    settles(bed, 5_000);
    expect(bed.directories).toHaveLength(1);
  });

  it('yield to the older claim, and bring their members', () => {
    const bed = new Testbed();
    const west = many(4, () => bed.join());
    const inWest = (id) => west.some((peer) => peer.id === id);
    bed.parted = (a, b) => inWest(a) !== inWest(b);
    many(4, () => bed.join());
    expect(bed.directories.length).toBeGreaterThan(1);
    bed.parted = () => false;
    settles(bed, bed.settings.blockedForMs + 2 * bed.settings.mergePeriodMs);
    expect(bed.directories).toEqual([west[0]]);
  });
});

it('merges two rings that were cut apart', () => {
  const bed = new Testbed();
  const peers = many(16, (i) => bed.join({ site: 1 + (i >> 2), locality: i % 4 }));
  const side = (id) => peers.findIndex((peer) => peer.id === id) % 2;
  bed.parted = (a, b) => side(a) !== side(b);
  bed.run(150_000);
  expect(problemsOf(bed).join()).toContain('the successor of');
  bed.parted = () => false;
  settles(bed, bed.settings.blockedForMs + 2 * bed.settings.mergePeriodMs);
});

describe('a full overlay', () => {
  const crowd = () => {
    const bed = new Testbed({ maxOverlaySize: 8 });
    const peers = many(30, (i) => bed.join({ holds: [i] }));
    settles(bed, 10_000);
    return { bed, peers };
  };

  it('splits by the scale-up bits, and its files are still found', () => {
    const { bed, peers } = crowd();
    expect(bed.directories.length).toBeGreaterThanOrEqual(4);
    for (const directory of bed.directories) expect(statusOf(directory).members.length).toBeLessThan(8);
    bed.run(8 * bed.settings.stabilisePeriodMs);
    for (let i = 0; i < 29; i++) expect(bed.find(peers[29], i).holders).toEqual([peers[i].id]);
  });

  it('becomes one again when the crowd has gone', () => {
    const { bed } = crowd();
    const stayers = bed.directories.slice(0, 3);
    for (const peer of bed.peers) if (!stayers.includes(peer)) peer.close();
    bed.until(() => bed.directories.length === 1);
    settles(bed, 10_000);
  });
});
