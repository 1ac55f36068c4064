import { expect, randomBody, test } from '../harness/test';
import { LOOKUP } from '../harness/world';
import { deliveryOf, expectFromOrigin, expectFromPeers, idOf, member, offering } from '../scenes';

const SIX = [0, 1, 2, 3, 4, 5];
const pathOf = (index) => `/${index}.bin`;
const bodies = SIX.map((index) => randomBody(20_000, `file ${index}`));
const files = Object.fromEntries(SIX.map((index) => [pathOf(index), bodies[index]]));

// The first to come would be Flower's directory peer. The full Kelips run kills each of the six in turn.
for (const victim of LOOKUP === 'kelips' ? SIX : [0]) {
  test(`killing visitor ${victim + 1} of six costs no lookup of a file that the others hold`, async ({ world }) => {
    const origin = await world.start(files, { lookup: 'kelips' });
    const visitors = [];
    for (const _ of SIX) visitors.push(await member(world));
    // Each holds a file of its own, and the victim holds all, so every table lists a dead holder.
    for (const index of SIX) {
      await visitors[index].download(pathOf(index));
      await offering(visitors[index], [pathOf(index)]);
      await visitors[victim].download(pathOf(index));
    }
    await offering(visitors[victim], Object.keys(files));
    const ids = await Promise.all(visitors.map(idOf));

    await visitors[victim].leave();
    const others = SIX.filter((index) => index !== victim);
    for (const step of [1, 2, 3, 4]) {
      for (const [place, asker] of others.entries()) {
        const wanted = others[(place + step) % others.length];
        await expectFromPeers(visitors[asker], origin, pathOf(wanted), bodies[wanted]);
        if (step === 1) expect((await deliveryOf(visitors[asker], pathOf(wanted)))?.holders).toEqual([ids[wanted]]);
      }
    }
    expect((await visitors[others[0]].stats()).lookup).toBe('kelips');
  });
}

test('visitors in different affinity groups find the files of every group', async ({ world }) => {
  const origin = await world.start(files, {
    lookup: 'kelips',
    settings: { kelips: { affinityGroups: 2 } },
  });
  const first = await member(world);
  let second = await member(world);
  // An id is random, so it may take a few visitors to find one of the other group.
  for (let tries = 0; tries < 20 && !(await second.stats()).ring.length; tries++) {
    await second.page.evaluate('flowerCDN.disable()');
    await second.leave();
    second = await member(world);
  }
  const secondId = await idOf(second);
  await first.until(({ ring }) => ring.includes(secondId));
  for (const path of Object.keys(files)) await first.download(path);
  await offering(first, Object.keys(files));
  for (const index of SIX) await expectFromPeers(second, origin, pathOf(index), bodies[index]);
});

for (const [lookup, other] of [
  ['flower', 'kelips'],
  ['kelips', 'flower'],
]) {
  test(`a ${lookup} script with a ${other} server says so, and the site works`, async ({ world }) => {
    const origin = await world.start(files, { lookup: other, install: { lookup } });
    const visitor = await world.visitor();
    await visitor.open();
    expect(await visitor.until(({ reason }) => reason === 'lookup-mismatch')).toMatchObject({ sharing: false, lookup });
    await expectFromOrigin(visitor, origin, pathOf(0), bodies[0]);
  });
}
