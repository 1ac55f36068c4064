import { faultyLink } from '../bad-peers/faulty-link';
import { expectWhole, heldGallery } from '../fixtures/gallery';
import { expect, randomBody, test } from '../harness/test';
import { holder, member, offering, PATIENT } from '../scenes';

const FOREVER = { ...PATIENT, firstByteMs: 60_000, stallMs: 60_000 };

for (const [name, afterBytes] of Object.entries({ 'a small picture': 0, 'a large picture': 1_000_000 })) {
  test(`a page loads whole when the worker is stopped in the middle of ${name}`, async ({ world }) => {
    const origin = await world.start({}, { settings: FOREVER });
    const first = await member(world, { initScript: faultyLink({ kind: 'stall', afterBytes }) });
    const second = await member(world);
    const gallery = await heldGallery(origin, first);
    await second.page.goto(new URL(gallery.page, origin.url).href, { waitUntil: 'domcontentloaded' });
    await first.page.waitForFunction('spoiledFrames');
    if (afterBytes) await second.until(({ files }) => files.some(({ path }) => path === gallery.pictures[2]));

    await first.leave();
    await second.stopWorker();
    await expectWhole(second.page);
    // A picture that was cut short has its width all the same.
    const lastPixel = await second.page.evaluate(() => {
      const canvas = new OffscreenCanvas(800, 800).getContext('2d');
      canvas.drawImage(document.images[2], 0, 0);
      return canvas.getImageData(799, 0, 1, 1).data[3];
    });
    expect(lastPixel).toBe(255);
  });
}

test('a body that a stopped worker cuts is an error, never a short success', async ({ world }) => {
  await world.start({ '/large.zip': randomBody(4_000_000) }, { settings: FOREVER });
  const first = await holder(world, ['/large.zip'], {
    initScript: faultyLink({ kind: 'stall', afterBytes: 1_000_000 }),
  });
  const second = await member(world);
  await offering(first, ['/large.zip']);
  const outcome = second.download('/large.zip').then(({ size }) => size, String);
  await second.until(({ bytes }) => bytes.peers > 500_000);
  await second.stopWorker();
  expect(await outcome).toMatch(/TypeError/);
});

const IS_PRELOADING =
  'navigator.serviceWorker.ready.then((r) => r.navigationPreload.getState()).then((s) => s.enabled)';

for (const path of ['/huge.zip', '/export?id=1']) {
  test(`a download of ${path} that is left to the origin outlives the worker`, async ({ world }) => {
    const body = randomBody(3_000_000);
    let finish = () => undefined;
    const origin = await world.start({}, { settings: { ...PATIENT, maxDownloadBytes: 2_000_000 } });
    origin.set(path, (_, response) => {
      response.writeHead(200, { 'content-length': body.length, 'content-disposition': 'attachment', etag: '"1"' });
      response.write(body.subarray(0, 1_000_000));
      finish = () => response.end(body.subarray(1_000_000));
    });
    const visitor = await member(world);
    // In a page's first moment, navigation preload may still be on.
    await expect.poll(() => visitor.page.evaluate(IS_PRELOADING)).toBe(false);
    await visitor.page.waitForTimeout(500);
    const started = visitor.page.waitForEvent('download');
    await visitor.page.evaluate((path) => location.assign(path), path);
    const download = await started;
    await visitor.stopWorker();
    finish();
    expect(await download.failure()).toBeNull();
  });
}
