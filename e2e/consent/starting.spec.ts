import { expect, pageWith, randomPicture, sendFile, test } from '../harness/test';
import type { World } from '../harness/world';
import { noticeOn } from './tabs';

/** Opens a page whose picture does not come until the test says so. */
async function openSlowPage(world: World, siteScript: string) {
  const origin = await world.start({
    '/': pageWith('<img src="/slow.bmp"><script src="/site.js"></script>'),
    '/site.js': siteScript,
    '/sw.js': '',
  });
  const finish = new Promise<() => void>((resolve) =>
    origin.set('/slow.bmp', (request, response) =>
      resolve(() => sendFile(request, response, { body: randomPicture(9_000) })),
    ),
  );
  const visitor = await world.visitor();
  await visitor.page.goto(origin.url, { waitUntil: 'domcontentloaded' });
  await visitor.page.waitForFunction('window.flowerCDN');
  return { origin, visitor, finish: await finish };
}

test('the worker starts, and the visitor is told, while the page is still loading', async ({ world }) => {
  const { origin, visitor, finish } = await openSlowPage(world, 'document.title = "Ready"');
  await visitor.until(({ sharing }) => sharing);
  await expect(noticeOn(visitor.page)).toBeVisible();
  expect(await visitor.page.evaluate('[document.readyState, !!navigator.serviceWorker.controller]')).toEqual([
    'interactive',
    true,
  ]);
  finish();
  await expect(visitor.page.locator('img')).toHaveJSProperty('naturalWidth', 56);
  expect(origin.requests('/site.js')).toHaveLength(1);
});

test('a site whose script registers its own worker on load goes first', async ({ world }) => {
  const { visitor, finish } = await openSlowPage(world, 'onload = () => navigator.serviceWorker.register("/sw.js")');
  // Time enough for ours to have got in first, as it does for another visitor who has no such script.
  const other = await world.visitor({ initScript: 'Object.defineProperty(document, "scripts", { value: [] })' });
  await other.page.goto(visitor.page.url(), { waitUntil: 'domcontentloaded' });
  await other.page.waitForFunction('navigator.serviceWorker.controller');
  finish();
  const active = 'navigator.serviceWorker.ready.then(({ active }) => new URL(active.scriptURL).pathname)';
  expect(await visitor.page.evaluate(active)).toBe('/sw.js');
});
