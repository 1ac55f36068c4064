import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import type { VisitorOptions, World } from '../harness/world';
import { member } from '../scenes';
import {
  expectStyledFirst,
  expectWhole,
  FILE_BYTES,
  fileBytesFrom,
  pageAround,
  type Site,
  startSite,
  untilShared,
  watchForHold,
} from './site';

/** Held, and then whole from the origin, which is asked for the page and for each file once. */
async function expectFromOrigin(world: World, { origin }: Site, options?: VisitorOptions): Promise<Visitor> {
  const newcomer = await world.visitor({ ...options, initScript: watchForHold });
  origin.clearLog();
  await newcomer.arrive('/');
  await expectWhole(newcomer);
  expect(await newcomer.page.evaluate('wasHeld')).toBe(true);
  expect([origin.requests('/').length, fileBytesFrom(origin)]).toEqual([1, FILE_BYTES]);
  return newcomer;
}

/** Somebody is online, so the tag waits for its worker. They hold nothing. */
async function withBystander(world: World): Promise<Site> {
  const site = await startSite(world);
  site.origin.set('/empty', '<!doctype html><link rel="icon" href="data:,"><script async src="/flower.js"></script>');
  await member(world, {}, '/empty');
  return site;
}

test.describe('a held page goes on from the origin', () => {
  test('with nobody online, without waiting for the worker', async ({ world }) => {
    const site = await startSite(world);
    site.origin.set('/flower.js', () => {});
    const { page } = await world.visitor({
      initScript: 'setTimeout = ((real) => (run, ms) => ms || real(run))(setTimeout)',
    });
    // With no timer that could end the hold, only the server's answer can.
    await page.goto(site.origin.url, { waitUntil: 'commit' });
    await expect(page.locator('h1')).toHaveCSS('color', 'rgb(0, 128, 0)');
  });

  test('and the first visitor then shares', async ({ world }) => {
    await untilShared(await expectFromOrigin(world, await startSite(world)));
  });

  test('and is not drawn without its styles', async ({ world }) => {
    const site = await startSite(world);
    await expectStyledFirst(await world.visitor({ initScript: watchForHold }), site);
  });

  test('with no server', async ({ world }) => {
    const site = await startSite(world);
    await world.server.stop();
    await expectFromOrigin(world, site);
  });

  test('with a server that never answers', async ({ world }) => {
    const site = await startSite(world);
    await world.server.stop();
    const silent = createServer().on('upgrade', (_, socket) => socket.resume().on('error', () => {}));
    await once(silent.listen(world.server.port, '127.0.0.1'), 'listening');
    await expectFromOrigin(world, site).finally(() => silent.close().closeAllConnections());
  });

  test('with no holder', async ({ world }) => {
    await expectFromOrigin(world, await withBystander(world));
  });

  test('with a blocked worker', async ({ world }) => {
    await expectFromOrigin(world, await withBystander(world), { contextOptions: { serviceWorkers: 'block' } });
  });

  test('with flower.js missing, broken or never sent', async ({ world }) => {
    const site = await withBystander(world);
    site.origin.remove('/flower.js');
    await expectFromOrigin(world, site);
    site.origin.set('/flower.js', 'throw 1');
    await expectFromOrigin(world, site);
    site.origin.set('/flower.js', () => {});
    const { page } = await world.visitor();
    await page.goto(site.origin.url, { waitUntil: 'commit' });
    await expect(page.locator('h1')).toHaveCSS('color', 'rgb(0, 128, 0)');
  });

  test('under a policy that forbids the worker, or the server', async ({ world }) => {
    const site = await withBystander(world);
    for (const policy of ["worker-src 'none'", "connect-src 'self'"]) {
      site.origin.set('/', { body: pageAround(site.tag.html), headers: { 'content-security-policy': policy } });
      await expectFromOrigin(world, site);
    }
  });
});
