import { expect, test } from '../harness/test';
import { ALBUMS, expectShared, mixVersions } from './mixed-site';
import { pinned } from './pinned-release';
import { fieldsOf } from './probes/fields';

// Under Flower the first to come is the directory peer. Kelips has none, so one order will do.
for (const [lookup, first, second] of [
  ['flower', 'release', 'today'],
  ['flower', 'today', 'release'],
  ['kelips', 'release', 'today'],
] as const) {
  test(`${lookup}: the release's script and today's share both ways, ${first} first`, async ({ world }) => {
    const origin = await world.start(ALBUMS, { lookup });
    const visitorOf = await mixVersions(world, origin, lookup);
    const [elder, younger] = [await visitorOf(first), await visitorOf(second)];

    await expectShared('spring', elder, younger, origin);
    await expectShared('autumn', younger, elder, origin);
  });
}

test('window.flowerCDN keeps its methods, and stats() its fields', async ({ world }) => {
  const { api, sharing, off } = pinned('page.json');
  const origin = await world.start(ALBUMS, { lookup: 'flower' });
  const visitorOf = await mixVersions(world, origin, 'flower');
  const [giver, taker] = [await visitorOf('today'), await visitorOf('today')];
  await expectShared('spring', giver, taker, origin);

  expect(await taker.page.evaluate('Object.keys(flowerCDN)')).toEqual(expect.arrayContaining(api));
  await expect.poll(async () => fieldsOf(await taker.stats())).toEqual(expect.arrayContaining(sharing));
  await taker.page.evaluate('flowerCDN.disable()');
  expect(await taker.stats()).toMatchObject(off);
});
