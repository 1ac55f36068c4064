import { startServer } from '../../signaling-server/server';
import { expect, randomBody, test } from '../harness/test';
import { expectFromPeers, holder, member, offering } from '../scenes';

test('with --stun, visitors ask that STUN server, and share', async ({ world }) => {
  const outside = await startServer({ sites: [], host: '127.0.0.1', port: 0 });
  try {
    const body = randomBody(50_000);
    const origin = await world.start({ '/a.png': body }, { stunUrl: `stun:127.0.0.1:${outside.port}` });
    const [first, second] = [await holder(world, ['/a.png']), await member(world)];
    await offering(first, ['/a.png']);
    await expectFromPeers(second, origin, '/a.png', body);
    await expect.poll(() => outside.traffic().stunBytes).toBeGreaterThan(0);
  } finally {
    await outside.close();
  }
});

test("the dashboard's advice names the folder of a site under a path", async ({ world, page }) => {
  const token = 'the-token-of-the-owner';
  await world.start({}, { token, sites: [{ url: 'https://example.org/club/', fetchFrom: 'http://127.0.0.1:0' }] });
  await page.goto(`${world.server.url}dashboard/#token=${token}`);
  const card = page.locator('#script');
  await expect(card).toContainText('top folder of example.org/club, and add <script async src="/club/flower.js">');
  for (const [width, colorScheme] of [
    [390, 'dark'],
    [1280, 'light'],
  ] as const) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    await card.screenshot({ path: test.info().outputPath(`install-${width}.png`) });
  }
});
