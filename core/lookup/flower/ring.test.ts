import { beforeAll, describe, expect, it } from 'vitest';
import { FREE_LINKS } from '../../virtual/paths';
import { makeKey, siteHash } from '../ring/keys';
import { problemsOf } from './invariants';
import { statusOf, Testbed } from './testbed';

const SITES = Array.from({ length: 100 }, (_, i) => siteHash(`https://site-${i}.example/`));
const LOCALITIES = [10, 20, 30, 40, 50];
const SIZE = SITES.length * LOCALITIES.length;

describe(`a ring of ${SIZE}, built by its members’ own joining and stabilising`, () => {
  // Slower upkeep than the default, only to save the test's time.
  const bed = new Testbed({ stabilisePeriodMs: 20_000, mergePeriodMs: 1e9 }, 1, FREE_LINKS);
  const pick = (items) => items[Math.floor(bed.random() * items.length)];
  const directories = new Map();
  const contactOf = (peer) => ({ peer: peer.id, key: statusOf(peer).key });

  /** Where newcomers end up when their only contact is any member at all, and how many they ask on the way. */
  function route(newcomers) {
    const hops = new Map();
    bed.watch(({ from, message }) => message.type === 'join' && hops.set(from, 1 + (hops.get(from) ?? 0)));
    const peers = newcomers.map((traits) => bed.add(traits));
    bed.until(() => peers.every((peer) => statusOf(peer).directory));
    const ends = peers.map((peer) => statusOf(peer).directory);
    for (const peer of peers) peer.close();
    return { ends, hops: [...hops.values()] };
  }

  beforeAll(() => {
    bed.network.roster.introduce = (asker) => {
      const others = [...directories.values()].filter(({ id }) => id !== asker);
      return { ring: others.length ? [contactOf(pick(others))] : [], relays: [] };
    };
    const places = SITES.flatMap((site) => LOCALITIES.map((locality) => ({ site, locality, order: bed.random() })));
    for (const { site, locality } of places.sort((a, b) => a.order - b.order)) {
      const peer = bed.add({ site, locality });
      bed.until(() => statusOf(peer).role === 'directory');
      directories.set(makeKey(site, locality), peer);
    }
    bed.run(4 * bed.settings.stabilisePeriodMs);
  }, 120_000);

  it('is whole, and each member knows only a logarithmic share of it', () => {
    expect(bed.directories).toHaveLength(SIZE);
    expect(problemsOf(bed)).toEqual([]);
    for (const peer of bed.directories) expect(statusOf(peer).ring.length).toBeLessThan(3 * Math.log2(SIZE));
  });

  it('routes every key to its directory peer in a logarithmic number of hops', () => {
    const { ends, hops } = route(
      [...directories.values()].map(({ place: { site, locality } }) => ({ site, locality })),
    );
    expect(ends).toEqual([...directories.values()].map(({ id }) => id));
    const meanHops = hops.reduce((a, b) => a + b) / hops.length;
    expect(meanHops).toBeGreaterThan(2);
    expect(meanHops).toBeLessThan(Math.log2(SIZE) / 2 + 2);
    expect(Math.max(...hops)).toBeLessThan(1.5 * Math.log2(SIZE));
  });

  it.each([
    ['before its site’s first', 0, 10],
    ['between two', 28, 30],
    ['after its site’s last', 255, 50],
  ])('routes a key with no directory peer, %s, to the closest of the same site (algorithm 2)', (_, asked, closest) => {
    const { ends } = route(SITES.map((site) => ({ site, locality: asked, serves: false })));
    expect(ends).toEqual(SITES.map((site) => directories.get(makeKey(site, closest)).id));
  });
});
