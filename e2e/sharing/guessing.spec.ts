import { expect, pageWith, test } from '../harness/test';
import { arrival, galleryOf, PICTURES, view } from '../hosts/gallery';

test('while a visitor reads, the files of the page that others went on to come from peers, to a phone only on Wi-Fi', async ({
  world,
}) => {
  const paths = Object.keys(PICTURES);
  const home = pageWith('<a href="/gallery.html">Gallery</a>');
  const origin = await world.start({ '/': home, '/gallery.html': galleryOf(paths), ...PICTURES });
  const [, first] = [await arrival(world), await arrival(world)];
  await view(first, 3);
  origin.clearLog();
  const userAgent = 'Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 Chrome/150.0.0.0 Mobile Safari/537.36';
  const phone = await arrival(world, { contextOptions: { userAgent, isMobile: true, hasTouch: true } });
  const reader = await arrival(world);
  await reader.until(({ stored }) => paths.every((path) => stored.paths.includes(path)));
  expect(paths.flatMap((path) => origin.requests(path))).toEqual([]);
  expect((await phone.stats()).stored.paths).toEqual([]);

  const [worker] = phone.context.serviceWorkers();
  await worker.evaluate('void Object.defineProperty(navigator.connection, "type", { value: "wifi" })');
  await phone.page.reload();
  await phone.until(({ stored }) => paths.every((path) => stored.paths.includes(path)));
});
