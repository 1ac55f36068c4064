import { deferred, delay } from '../../peer/waiting';
import { expect, pageWith, randomBody, randomPicture, sendFile, sha256, test } from '../harness/test';
import { deliveryOf, expectFromPeers, holder, idOf, member, offering, PATIENT } from '../scenes';

const film = randomBody(4_000_000);
const CHUNK = 65_536;

test('a large file comes from several holders at once', async ({ world }) => {
  const origin = await world.start({ '/film.bin': film }, { settings: { ...PATIENT, maxUploadBps: 8_000_000 } });
  const holders = [await holder(world, ['/film.bin']), await member(world)];
  await offering(holders[0], ['/film.bin']);
  await holders[1].download('/film.bin');
  await offering(holders[1], ['/film.bin']);

  const asker = await member(world);
  await expectFromPeers(asker, origin, '/film.bin', film);
  expect((await deliveryOf(asker, '/film.bin'))?.holders?.sort()).toEqual(
    (await Promise.all(holders.map(idOf))).sort(),
  );
});

test('a holder of part of a file serves that part, and the origin only the rest', async ({ world }) => {
  const site = { '/film.bin': film, '/': pageWith('<a href="film.bin">Film</a>') };
  const origin = await world.start(site, { settings: PATIENT });
  await member(world);
  const partial = await member(world);
  // It starts inside the first chunk, which the holder therefore lacks.
  await partial.download('/film.bin', { headers: { range: `bytes=1000-${40 * CHUNK - 1}` } });
  await offering(partial, ['/film.bin']);
  origin.clearLog();

  const asker = await member(world);
  expect((await asker.download('/film.bin')).sha256).toBe(sha256(film));
  expect(origin.bytesSent('/film.bin')).toBe(film.length - 39 * CHUNK);
  expect(origin.requests('/film.bin').map(({ status, headers }) => [status, !!headers['if-range']])).not.toContainEqual(
    [200, false],
  );
});

test('a visitor follows a download that is still coming from the origin', async ({ world }) => {
  const { promise: released, resolve: release } = deferred();
  const origin = await world.start(
    {
      '/': pageWith('<video preload="none" src="film.bin"></video>'),
      '/film.bin': async (request, response) => {
        if (!request.headers['x-forwarded-for']) await released;
        sendFile(request, response, { body: film });
      },
    },
    { settings: PATIENT },
  );
  const [leader, follower] = [await member(world), await member(world)];
  const leading = leader.download('/film.bin');
  await offering(leader, ['/film.bin']);
  const following = follower.download('/film.bin');
  await expect
    .poll(
      () =>
        world.server.sent.filter(({ message }) => message.payload?.records?.some(({ path }) => path === '/film.bin'))
          .length,
    )
    .toBeGreaterThan(1);
  release();

  expect([(await leading).sha256, (await following).sha256]).toEqual([sha256(film), sha256(film)]);
  expect(origin.bytesSent('/film.bin')).toBe(film.length);
});

test('a large download that had to begin at the origin ends with peers, once its record has come', async ({
  world,
}) => {
  const { promise: begun, resolve: begin } = deferred();
  const sendFilm = (request, response) => sendFile(request, response, { body: film, headers: { etag: '"film"' } });
  const origin = await world.start({ '/film.bin': sendFilm }, { settings: PATIENT });
  await holder(world, ['/film.bin']);
  origin.set('/film.bin', async (request, response) => {
    if (request.headers['x-forwarded-for']) return begun.then(() => sendFilm(request, response));
    begin();
    // Pieces of an odd size, so that peers take over in the middle of a chunk.
    response.writeHead(200, { 'content-length': film.length, etag: '"film"' });
    for (let at = 0; at < film.length && !response.destroyed; at += 5_001) {
      response.write(film.subarray(at, at + 5_001));
      await delay(50);
    }
    response.end();
  });
  const asker = await member(world);
  origin.clearLog();

  expect((await asker.download('/film.bin')).sha256).toBe(sha256(film));
  expect(origin.requests('/film.bin').length).toBe(1);
  expect(origin.bytesSent('/film.bin')).toBeLessThan(film.length / 2);
});

const pictures = { '/held.bmp': randomPicture(200_000, 1), '/unheld.bmp': randomPicture(200_000, 2) };
const gallery = {
  ...pictures,
  '/': pageWith('<p style="margin: 5em"><a href="gallery.html">Gallery</a></p>'),
  '/gallery.html': pageWith('<img src="held.bmp"><img src="unheld.bmp">'),
};

test("resting on a link fetches that page's files from peers, and none from the origin", async ({ world }) => {
  const origin = await world.start(gallery, { settings: PATIENT });
  const first = await holder(world, ['/held.bmp']);
  const second = await member(world);
  await offering(first, ['/held.bmp']);
  origin.clearLog();

  await second.page.hover('a');
  await offering(second, ['/held.bmp']);
  expect(origin.log.filter(({ path }) => path.endsWith('.bmp'))).toEqual([]);
  await first.leave();
  await second.page.click('a');
  await second.page.waitForURL('**/gallery.html');
  expect([origin.requests('/held.bmp').length, origin.requests('/unheld.bmp').length]).toEqual([0, 1]);
  expect(origin.requests('/flower.js').filter(({ status, method }) => status === 200 && method === 'GET')).toEqual([]);
  await second.until(({ files }) => files.some(({ path, from }) => path === '/held.bmp' && from === 'peers'));
});

test('guesses stop at their limit for one view', async ({ world }) => {
  const settings = { ...PATIENT, maxSpeculativeBytes: 300_000 };
  await world.start(gallery, { settings });
  const first = await holder(world, Object.keys(pictures));
  const second = await member(world);
  await offering(first, Object.keys(pictures));

  await second.page.hover('a');
  const pictureCount = ({ stored }) => stored.paths.filter((path) => path.endsWith('.bmp')).length;
  await second.until(pictureCount);
  expect((await first.stats()).bytes.uploaded).toBe(pictures['/held.bmp'].length);
});

const article = { body: pageWith('<h1>Only peers have this</h1>'), headers: { 'cache-control': 'max-age=60' } };
const newspaper = { '/': pageWith('<a href="article.html">Read</a>'), '/article.html': article };

async function withArticleHeld(world, pages = 'fallback') {
  const origin = await world.start(newspaper, { settings: { ...PATIENT, pages } });
  const reader = await member(world);
  const first = await member(world, {}, '/article.html');
  if (pages !== 'never') await offering(first, ['/article.html']);
  origin.clearLog();
  return { origin, reader };
}

const failures = {
  stopped: (origin) => origin.stop(),
  overloaded: (origin) => origin.set('/article.html', (_, response) => void response.writeHead(503).end('Busy')),
};

for (const [name, fail] of Object.entries(failures)) {
  test(`with the origin ${name}, a link leads to a page that only peers hold`, async ({ world }) => {
    const { origin, reader } = await withArticleHeld(world);
    await fail(origin);
    await reader.page.click('a');
    await expect(reader.page.locator('h1')).toHaveText('Only peers have this');
  });
}

test('with the origin stopped, a returning visitor with no page open gets the page from peers', async ({ world }) => {
  const { origin, reader } = await withArticleHeld(world);
  await reader.page.goto('about:blank');
  await origin.stop();
  await reader.page.goto(`${origin.url}article.html`, { waitUntil: 'commit' });
  await expect(reader.page.locator('h1')).toHaveText('Only peers have this');
});

for (const [pages, originRequests] of [
  ['fallback', 1],
  ['always', 0],
]) {
  test(`with --pages ${pages}, a working origin is asked for the page ${originRequests} times`, async ({ world }) => {
    const { origin, reader } = await withArticleHeld(world, pages);
    await reader.page.click('a');
    await expect(reader.page.locator('h1')).toHaveText('Only peers have this');
    expect(origin.requests('/article.html')).toHaveLength(originRequests);
  });
}

test("with --pages never, the visitor sees the origin's own error", async ({ world }) => {
  const { origin, reader } = await withArticleHeld(world, 'never');
  failures.overloaded(origin);
  await reader.page.click('a');
  await expect(reader.page.locator('body')).toHaveText('Busy');
});

test('the segments of an HLS or DASH stream are shared, and its playlist is not', async ({ world }) => {
  const segments = { '/live/7.ts': randomBody(300_000, 'ts'), '/dash/7.m4s': randomBody(300_000, 'm4s') };
  const origin = await world.start({ ...segments, '/live/index.m3u8': '#EXTM3U' }, { settings: PATIENT });
  const first = await holder(world, [...Object.keys(segments), '/live/index.m3u8']);
  const second = await member(world);
  await offering(first, Object.keys(segments));

  for (const [path, body] of Object.entries(segments)) await expectFromPeers(second, origin, path, body);
  await second.download('/live/index.m3u8');
  expect(origin.requests('/live/index.m3u8')).toHaveLength(2);
});

test('a download whose name is raw UTF-8 is saved under that name', async ({ world }) => {
  const disposition = Buffer.from('attachment; filename="café.pdf"').toString('latin1');
  await world.start({
    '/': pageWith('<a href="menu.pdf">Menu</a>'),
    '/menu.pdf': { body: randomBody(50_000), headers: { 'content-disposition': disposition } },
  });
  const { page } = await member(world);
  const [download] = await Promise.all([page.waitForEvent('download'), page.click('a')]);
  expect(download.suggestedFilename()).toBe('café.pdf');
});
