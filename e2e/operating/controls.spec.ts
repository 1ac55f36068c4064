import { expect, randomBody, sha256 } from '../harness/test';
import { expectFromOrigin, expectFromPeers, holder, member, offering } from '../scenes';
import { test } from './installation';

const [a, b, c] = ['a', 'b', 'c'].map((seed) => randomBody(200_000, seed));
const FILES = { '/a.jpg': a, '/b.jpg': b, '/c.jpg': c };

test('purge, pause and resume reach visitors who are online', async ({ world, installation }) => {
  const { site } = installation;
  const server = await installation.addServer();
  await installation.publish(FILES, server.port);
  const first = await holder(world, Object.keys(FILES), { site });
  const second = await member(world, { site });
  await offering(first, Object.keys(FILES));

  const corrected = randomBody(200_000, 'corrected');
  site.set('/a.jpg', corrected);
  expect(await server.command('purge', `${site.url}a.jpg`)).toMatchObject({ code: 0 });
  expect((await first.until(({ stored }) => !stored.paths.includes('/a.jpg'))).stored.paths).toContain('/b.jpg');
  expect((await second.download('/a.jpg')).sha256).toBe(sha256(corrected));

  await server.command('pause');
  for (const visitor of [first, second]) await visitor.until(({ reason }) => reason === 'paused');
  await expectFromOrigin(second, site, '/b.jpg', b);

  await server.command('resume');
  await offering(first, ['/c.jpg']);
  const third = await member(world, { site });
  await expectFromPeers(third, site, '/c.jpg', c);
});

test('after kill -9 the counts are still there, sharing goes on, and no file is downloaded again', async ({
  world,
  installation,
}) => {
  const { site } = installation;
  const server = await installation.addServer();
  await installation.publish(FILES, server.port);
  const first = await holder(world, Object.keys(FILES), { site });
  const second = await member(world, { site });
  await offering(first, Object.keys(FILES));
  await expectFromPeers(second, site, '/a.jpg', a);
  // Asking the server would make it save, so this reads the database, as it is saved unasked.
  await expect.poll(() => server.savedPeerBytes()).toBe(a.length);

  await server.stop('SIGKILL');
  await expectFromOrigin(second, site, '/b.jpg', b);
  await server.start();
  expect((await server.owner.summary()).totals.peersBytes).toBe(a.length);
  await first.until(({ sharing }) => sharing);
  const third = await member(world, { site });
  await expectFromPeers(third, site, '/c.jpg', c);
  expect(Object.keys(FILES).map((path) => site.bytesSent(path, 'notary'))).toEqual([a.length, b.length, c.length]);
});
