import { Origin } from '../harness/origin';
import { expect, sendFile, test } from '../harness/test';
import type { World } from '../harness/world';
import { follow } from '../worker/looking';
import { arrival, expectThirdFromPeers, galleryOf, HOME, PICTURES, pixelsOn, view, WIDTH, widthsOn } from './gallery';

const PATHS = Object.keys(PICTURES).map((path) => `/media${path}`);
const bucket = new Origin();
let hasCors = true;

test.beforeAll(async () => {
  for (const [path, body] of Object.entries(PICTURES))
    bucket.set(`/media${path}`, (request, response) => {
      // As S3 does, it speaks of CORS only to those who name their origin.
      const cors = hasCors && request.headers.origin && { 'access-control-allow-origin': '*', vary: 'Origin' };
      sendFile(request, response, { body, headers: { ...cors } });
    });
  await bucket.start();
});
test.afterAll(() => bucket.stop());

async function startSite(world: World): Promise<void> {
  const urls = PATHS.map((path) => new URL(path, bucket.url).href);
  await world.start({ '/': HOME, '/gallery.html': galleryOf(urls) }, { assets: [`${bucket.url}media/`] });
  bucket.clearLog();
}

test('pictures on another origin come from peers, and keeping one costs no second download', async ({ world }) => {
  hasCors = true;
  await startSite(world);
  await expectThirdFromPeers(world);
  for (const path of PATHS) expect(bucket.bytesSent(path)).toBeLessThanOrEqual(PICTURES['/1.bmp'].length);
});

test('pictures still show when CORS is taken away, while their records stand and after their holder has gone', async ({
  world,
}) => {
  hasCors = true;
  await startSite(world);
  const [holder, early, late] = [await arrival(world), await arrival(world), await arrival(world)];
  await view(holder, 3);
  const pixels = await pixelsOn(holder);

  hasCors = false;
  await follow(early.page, 'Gallery');
  expect(await pixelsOn(early)).toBe(pixels);
  for (const visitor of [holder, early]) await visitor.leave();
  await arrival(world);
  bucket.clearLog();
  await follow(late.page, 'Gallery');
  expect(await pixelsOn(late)).toBe(pixels);
  expect(PATHS.filter((path) => !bucket.bytesSent(path))).toEqual([]);
});

test('a host without CORS sees from visitors what it would have seen, and its pictures show', async ({ world }) => {
  hasCors = false;
  await startSite(world);
  const visitors = [await arrival(world), await arrival(world)];
  for (const visitor of visitors) {
    await follow(visitor.page, 'Gallery');
    expect(await widthsOn(visitor)).toEqual([WIDTH, WIDTH, WIDTH]);
    await visitor.until(({ files }) => files.filter(({ because }) => because === 'no-cors').length === 3);
    expect(visitor.console).toEqual([]);
  }
  const seen = PATHS.flatMap((path) => bucket.requests(path)).map(({ headers }) => headers['sec-fetch-dest']);
  expect(seen).toEqual(Array(6).fill('image'));
});
