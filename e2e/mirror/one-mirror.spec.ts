import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { LOOKUP_NAMES } from '../../core/lookup/lookup';
import { expect, pageWith, randomBody, randomPicture, sha256 } from '../harness/test';
import { expectFromPeers, PATIENT } from '../scenes';
import { OWNER_TOKEN, pageNaming, test } from './mirrored';

const PICTURES = Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`/${n}.bmp`, randomPicture(200_000, n)]));
const PATHS = Object.keys(PICTURES);
const BYTES = Object.values(PICTURES).reduce((sum, { length }) => sum + length, 0);
const GALLERY = {
  ...PICTURES,
  '/': pageWith('<a href="/gallery.html">The gallery</a>'),
  '/gallery.html': pageWith(PATHS.map((path) => `<img src="${path}">`).join('')),
};

for (const lookup of LOOKUP_NAMES) {
  test(`${lookup}: what one visitor loaded before leaving, a lone visitor far away gets from the mirror`, async ({
    world,
    site,
    page,
  }) => {
    await site.start(GALLERY, { lookup, settings: process.env.DEFAULT_PATIENCE ? {} : PATIENT });
    await site.mirror(['--name', '<b>Library</b>'], { env: { TZ: 'Europe/London' } }).start();
    const first = await world.visitor();
    await first.join('/gallery.html');
    await first.leave();
    await expect.poll(site.online.bind(site)).toMatchObject([{ files: PATHS.length, storedBytes: BYTES }]);

    const next = await world.visitor({ timezoneId: 'America/Chicago' });
    await next.join();
    await next.open('/gallery.html');
    expect(await next.page.evaluate(() => [...document.images].every((image) => image.naturalWidth > 0))).toBe(true);
    expect(site.bytesSent(PATHS, 'browsers'), 'to the first visitor only').toBe(BYTES);
    expect(site.bytesSent(PATHS, 'mirrors')).toBe(BYTES);

    await page.goto(`${world.server.url}dashboard/#token=${OWNER_TOKEN}`);
    await expect(page.locator('#mirrors .name')).toHaveText('<b>Library</b>');
    await expect(page.locator('#mirrors .note')).toContainText('Europe, UTC+0 · 6 files');
    await expect(page.locator('#sum')).toContainText('Filling mirrors−1.22 MB');
  });
}

test('a mirror directs its locality, passes on what it lacks, and outlives kill -9 and a damaged store', async ({
  world,
  site,
}) => {
  const files = { '/big.bin': randomBody(3_000_000), '/rot.bin': randomBody(90_000), '/cut.bin': randomBody(80_000) };
  const origin = await site.start(
    { ...files, '/': pageNaming(Object.keys(files)) },
    { lookup: 'flower', settings: PATIENT },
  );
  const first = await world.visitor();
  await first.join();
  await first.until(({ role }) => role === 'directory');
  const mirror = await site.mirror([], { env: { TZ: 'Europe/Berlin' } }).start();
  const [{ id }] = await site.online();
  await first.until(({ directory }) => directory === id);

  for (const [path, body] of Object.entries(files)) {
    expect((await first.download(path)).sha256).toBe(sha256(body));
    expect([site.bytesSent([path], 'browsers'), site.bytesSent([path], 'mirrors')]).toEqual([0, body.length]);
  }
  await first.leave();
  const bodyOf = (path) => mirror.stored.find((name) => readFileSync(name).equals(files[path]));
  await expect.poll(() => mirror.stored.filter((name) => name.endsWith('.json')).length).toBe(3);
  await mirror.stop('SIGKILL');
  truncateSync(bodyOf('/cut.bin'), 100);
  writeFileSync(bodyOf('/rot.bin'), randomBody(90_000, 'rot'));
  await mirror.start();
  expect(mirror.output).toMatch(/Damaged files in .* were dropped: 1\./);

  const next = await world.visitor();
  await next.join();
  await expectFromPeers(next, origin, '/big.bin', files['/big.bin']);
  for (const path of ['/rot.bin', '/cut.bin']) expect((await next.download(path)).sha256).toBe(sha256(files[path]));
  await mirror.until(/The stored copy of \/rot.bin was damaged/);

  const stopped = mirror.until(/^Stopped \| .* sent 3/m);
  await mirror.stop('SIGTERM');
  await stopped;
  expect(mirror.child.exitCode).toBe(0);
});
