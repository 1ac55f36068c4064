import { expect, pageWith, randomBody, sha256, test } from '../harness/test';
import { LOOKUP } from '../harness/world';
import { expectFromOrigin, expectFromPeers, holder, idOf, isSettled, member, offering } from '../scenes';

const photo = randomBody(300_000);
const site = { '/photo.jpg': photo, '/': pageWith('<a href="/next.html">Next</a>'), '/next.html': pageWith() };

const interruptions = {
  'a click': async (visitor) => {
    await visitor.page.click('a');
    await visitor.page.waitForURL('**/next.html');
  },
  'a stopped worker': async (visitor) => {
    await visitor.stopWorker();
    // The counts live in the worker's memory, so they show that it really was stopped.
    await visitor.until(({ sharing, bytes }) => sharing && bytes.peers + bytes.origin === 0);
  },
};

for (const [name, interrupt] of Object.entries(interruptions)) {
  test(`a visitor keeps its identity and its cache across ${name}`, async ({ world }) => {
    const origin = await world.start(site);
    await member(world);
    const first = await holder(world, ['/photo.jpg']);
    await offering(first, ['/photo.jpg']);
    const second = await member(world);
    await expectFromPeers(second, origin, '/photo.jpg', photo);
    await offering(second, ['/photo.jpg']);
    const id = await idOf(second);
    await first.leave();

    await interrupt(second);
    expect((await second.until((stats) => stats.sharing && isSettled(stats))).peer).toBe(id);
    const own = await second.download('/photo.jpg');
    expect([own.sha256, own.headers['cache-status']]).toEqual([sha256(photo), 'flower-cdn; hit; detail=cache']);
    await offering(second, ['/photo.jpg']);
    await expectFromPeers(await member(world), origin, '/photo.jpg', photo);
  });

  test(`the first visitor keeps its role and its members across ${name}`, async ({ world }) => {
    const origin = await world.start(site);
    const directory = await member(world);
    await directory.download('/photo.jpg');
    const other = await member(world);
    await offering(directory, ['/photo.jpg']);
    const [id, otherId] = [await idOf(directory), await idOf(other)];

    await interrupt(directory);
    const after = await directory.until(({ members, links }) => members.includes(otherId) && links.length);
    const place = LOOKUP === 'kelips' ? ['content', undefined] : ['directory', id];
    expect([after.peer, after.role, (await other.until(isSettled)).directory]).toEqual([id, ...place]);
    await offering(directory, ['/photo.jpg']);
    await expectFromPeers(other, origin, '/photo.jpg', photo);
  });
}

test('two tabs are one peer, which carries on when the one with the links closes', async ({ world }) => {
  const origin = await world.start(site);
  const first = await holder(world, ['/photo.jpg']);
  const tab = await first.context.newPage();
  await tab.goto(origin.url);
  await expect.poll(() => tab.evaluate('window.flowerCDN?.stats().then(({ peer }) => peer)')).toBe(await idOf(first));
  const second = await member(world);
  await offering(first, ['/photo.jpg']);

  await tab.close();
  await expectFromPeers(second, origin, '/photo.jpg', photo);
});

test('with the server down the site works as without us, and sharing starts when it returns', async ({ world }) => {
  const origin = await world.start(site);
  await world.server.stop();
  const first = await world.visitor();
  await first.open();
  await first.until(({ reason }) => reason === 'no-server');
  await first.page.waitForFunction('navigator.serviceWorker.controller');
  await first.page.click('a');
  await first.page.waitForURL('**/next.html');
  await expectFromOrigin(first, origin, '/photo.jpg', photo);
  expect(first.console.filter((line) => line.startsWith('uncaught'))).toEqual([]);

  await world.server.start();
  await first.until(isSettled, 30_000);
  const second = await member(world);
  await offering(first, ['/photo.jpg']);
  await expectFromPeers(second, origin, '/photo.jpg', photo);
});
