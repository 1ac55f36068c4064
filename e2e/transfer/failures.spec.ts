import { readFile } from 'node:fs/promises';
import { expect, pageWith, randomBody, randomPicture, sendFile, sha256, test } from '../harness/test';
import { deliveryOf, holder, member, offering, PATIENT } from '../scenes';

const CHUNK = 65_536;

test('a range that the origin answers with 503 is asked for again, and nothing is lost', async ({ world }) => {
  const film = randomBody(4_000_000);
  const site = { '/film.bin': film, '/': pageWith('<a href="film.bin">Film</a>') };
  const origin = await world.start(site, { settings: PATIENT });
  await member(world);
  const partial = await member(world);
  await partial.download('/film.bin', { headers: { range: `bytes=0-${40 * CHUNK - 1}` } });
  await offering(partial, ['/film.bin']);
  origin.clearLog();
  origin.set('/film.bin', (request, response) => {
    const isFirstRange = request.headers.range && origin.requests('/film.bin').length === 1;
    if (isFirstRange) response.writeHead(503, { 'retry-after': '1' }).end();
    else sendFile(request, response, { body: film });
  });

  const asker = await member(world);
  const [download] = await Promise.all([asker.page.waitForEvent('download'), asker.page.click('a')]);
  expect(sha256(await readFile(await download.path()))).toBe(sha256(film));
  expect(origin.requests('/film.bin')[0].status).toBe(503);
  expect(origin.bytesSent('/film.bin')).toBe(film.length - 40 * CHUNK);
  await asker.until(({ stored }) => stored.paths.includes('/film.bin') && stored.bytes >= film.length);
});

/** With no relay server to use, no candidate is ever found, as behind a router that allows no link. */
function behindStrictRouter() {
  window.RTCPeerConnection = class extends RTCPeerConnection {
    constructor(configuration) {
      super({ ...configuration, iceTransportPolicy: 'relay' });
    }
  };
}

test('a picture whose only holder cannot be linked to is shown, and the reason is no-link', async ({ world }) => {
  const origin = await world.start({
    '/photo.bmp': randomPicture(200_000, 1),
    '/': pageWith('<a href="photo.html">Photo</a>'),
    '/photo.html': pageWith('<img src="photo.bmp">'),
  });
  const first = await holder(world, ['/photo.bmp']);
  const asker = await world.visitor({ initScript: behindStrictRouter });
  await asker.joinByLink();
  await offering(first, ['/photo.bmp']);
  origin.clearLog();

  await asker.page.click('a');
  await asker.page.waitForFunction('document.images[0]?.naturalWidth');
  expect(origin.requests('/photo.bmp')).toHaveLength(1);
  await expect.poll(() => deliveryOf(asker, '/photo.bmp')).toMatchObject({ from: 'origin', because: 'no-link' });
});
