import { brotliCompressSync, gzipSync } from 'node:zlib';
import { Camera } from '../fixtures/camera';
import type { Handler } from '../harness/origin';
import { sharedScene } from '../harness/shared-scene';
import { expect, pageWith, randomBody, randomPicture, sendFile, sha256, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { deliveryOf, isSettled, offering, PATIENT } from '../scenes';
import { Comparison } from './comparison';

const file = randomBody(100_000);
const text = Buffer.from('p { margin: 0 }\n'.repeat(9_000));

const redirect =
  (status: number, location: string): Handler =>
  (_, response) =>
    void response.writeHead(status, { location, 'cache-control': 'public, max-age=3600' }).end();

/** The bytes depend on who asks. The notary has no cookie. */
const byVisitor =
  (headers = {}): Handler =>
  (request, response) =>
    sendFile(request, response, { body: randomBody(50_000, request.headers.cookie?.match(/who=\w+/)?.[0]), headers });

const encoded = (encoding: string, body: Buffer) => ({
  body,
  headers: { 'content-encoding': encoding, vary: 'Accept-Encoding' },
});

const SHARED = {
  '/gzip.css': encoded('gzip', gzipSync(text)),
  '/brotli.css': encoded('br', brotliCompressSync(text)),
  '/validators-only.jpg': { body: file, headers: { 'cache-control': null } },
  '/date-only.jpg': { body: file, headers: { 'cache-control': null, etag: null } },
  '/no-cache.jpg': { body: file, headers: { 'cache-control': 'no-cache' } },
  '/max-age-0.jpg': { body: file, headers: { 'cache-control': 'max-age=0' } },
  '/guarded.svg': {
    body: file,
    headers: {
      'content-security-policy': "default-src 'none'; sandbox",
      'x-content-type-options': 'nosniff',
      'content-disposition': `attachment; filename="cafe.svg"; filename*=UTF-8''caf%C3%A9.svg`,
      'cross-origin-resource-policy': 'same-origin',
      'cross-origin-embedder-policy': 'require-corp',
      'access-control-allow-origin': '*',
      'x-own-header': 'kept',
    },
  },
};

const NEVER_SHARED = {
  '/moved.jpg': redirect(301, '/target.jpg'),
  '/found.jpg': redirect(302, '/target.jpg?signed=1'),
  '/vary-cookie.jpg': byVisitor({ vary: 'Cookie' }),
  '/vary-star.jpg': byVisitor({ vary: '*' }),
  '/private.jpg': byVisitor({ 'cache-control': 'private, max-age=3600' }),
  '/no-store.jpg': byVisitor({ 'cache-control': 'no-store' }),
  '/rewritten-by-a-proxy.jpg': byVisitor(),
  '/sets-cookie.jpg': { body: file, headers: { 'set-cookie': 'seen=1' } },
  '/soft-404.jpg': { body: '<h1>Not found</h1>', headers: { 'content-type': 'text/html' } },
  '/by-accept.jpg': (request, response) =>
    sendFile(request, response, { body: randomBody(9_000, request.headers.accept), headers: { vary: 'Accept' } }),
  '/bot-wall.jpg': (request, response) =>
    sendFile(request, response, { body: 'x-forwarded-for' in request.headers ? 'Are you human?' : file }),
  '/login-only.pdf': (request, response) =>
    /who=/.test(request.headers.cookie ?? '')
      ? sendFile(request, response, { body: file })
      : response.writeHead(403).end(),
};

const signIn = ({ context }: Visitor, who: string) =>
  context.addCookies([{ name: 'who', value: who, domain: 'localhost', path: '/' }]);

const scene = sharedScene(async (world) => {
  const files = { ...SHARED, ...NEVER_SHARED, '/target.jpg': file };
  const [origin, other] = await world.startSites([files, { '/far.bmp': randomPicture(30_000) }], { settings: PATIENT });
  const both = await Comparison.open(world, origin, [...Object.keys(files), '/spliced.zip']);
  await Promise.all([signIn(both.holder, 'holder'), signIn(both.subject, 'reader'), signIn(both.plain, 'reader')]);
  return { origin, other, both };
});

test('compressed files, and those with only validators or with headers of their own, are shared unchanged', async () => {
  for (const path of Object.keys(SHARED)) {
    await scene.both.seed(path);
    await test.step(path, () => scene.both.expectSame(path, 'peers'));
  }
});

test('redirects, variants and personal files are what the origin sends, and are never offered', async () => {
  const { both, origin } = scene;
  await both.seed('/target.jpg');
  for (const path of Object.keys(NEVER_SHARED)) {
    await both.holder.download(path);
    // A copy that the visitor can see to be unfit is never put to the notary.
    if (/proxy|sets-cookie|soft-404|bot-wall|login-only/.test(path))
      await expect.poll(() => origin.requests(path, 'notary').length, { message: path }).toBeGreaterThan(0);
    // The notary has seen other bytes than the first visitor, who says so a moment later.
    if (/proxy|bot-wall/.test(path)) await untilDisputed(path);
    await test.step(path, () => both.expectSame(path, 'origin'));
  }
  await both.expectSame('/by-accept.jpg', 'origin', { headers: { accept: 'image/webp' } });
  for (const redirect of ['manual', 'error']) await both.expectSame('/found.jpg', 'origin', { redirect });
  await both.expectSame('/target.jpg', 'anywhere');
  expect(await both.expectAlike(({ page }) => page.evaluate('document.cookie'))).toContain('seen=1');
  for (const visitor of [both.holder, both.subject]) {
    expect((await visitor.stats()).stored.paths.filter((path) => path in NEVER_SHARED)).toEqual([]);
  }
});

function untilDisputed(path: string) {
  const refusals = () => scene.world.server.sent.flatMap(({ message }) => message.payload?.refusals ?? []);
  return expect.poll(refusals).toContainEqual(expect.objectContaining({ path, because: 'disputed' }));
}

test('after logout, the next person at the browser does not get a file that needs a login', async () => {
  const { both } = scene;
  expect((await both.expectSame('/login-only.pdf', 'origin')).status).toBe(200);
  for (const visitor of [both.subject, both.plain]) {
    await visitor.context.clearCookies();
    await visitor.clearHttpCache();
  }
  expect((await both.expectSame('/login-only.pdf', 'origin')).status).toBe(403);
  await Promise.all([signIn(both.subject, 'reader'), signIn(both.plain, 'reader')]);
  // A page that has left the HTTP cache counts as personal.
  await both.subject.join();
  await both.subject.until(isSettled);
});

const publish = (path: string, seed: string, cacheControl: string) =>
  scene.origin.set(path, { body: randomBody(9_000, seed), headers: { 'cache-control': cacheControl } });

for (const cacheControl of ['no-cache', 'max-age=0']) {
  test(`a replaced ${cacheControl} file is never served stale, by a peer or from the visitor's own store`, async () => {
    for (const fetchedBefore of [false, true]) {
      const path = `/changing.jpg?v=${cacheControl.length}${Number(fetchedBefore)}`;
      publish(path, 'old', cacheControl);
      await scene.both.seed(path);
      if (fetchedBefore) await scene.both.expectSame(path, 'peers');
      publish(path, 'new', cacheControl);
      await scene.both.expectSame(path, 'origin');
    }
  });
}

test("a newcomer gets a replaced file once the old one's record has lapsed", async () => {
  const cacheControl = 'max-age=31536000, s-maxage=2';
  publish('/short-lived.jpg', 'old', cacheControl);
  await scene.both.seed('/short-lived.jpg');
  publish('/short-lived.jpg', 'new', cacheControl);
  const lapsesAtMs = Date.now() + 2_000;
  await expect.poll(Date.now).toBeGreaterThan(lapsesAtMs);
  await scene.both.expectSame('/short-lived.jpg', 'origin');
});

test('a range of a file whose origin ignores ranges is the whole file', async () => {
  scene.origin.set('/no-ranges.zip', { body: file, headers: { 'accept-ranges': null } });
  await scene.both.seed('/no-ranges.zip');
  const seen = await scene.both.expectSame('/no-ranges.zip', 'origin', { headers: { range: 'bytes=5-9' } });
  expect(seen.status).toBe(200);
});

test('a file that is replaced while half of it comes from a peer fails, and is never spliced', async () => {
  const { both, origin } = scene;
  const [before, after] = [randomBody(4_000_000, 'before'), randomBody(4_000_000, 'after')];
  origin.set('/spliced.zip', before);
  await both.holder.download('/spliced.zip', { headers: { range: 'bytes=0-1999999' } });
  await offering(both.holder, ['/spliced.zip']);
  origin.set('/spliced.zip', after);

  await expect(both.subject.download('/spliced.zip')).rejects.toThrow(/fetch|network/i);
  expect((await deliveryOf(both.subject, '/spliced.zip'))?.from).toBe('peers');
  // Trying again must not meet the same old record.
  expect((await both.subject.download('/spliced.zip')).sha256).toBe(sha256(after));
});

test('event streams, API calls and other origins are untouched', async () => {
  const { both, origin, other } = scene;
  origin.set('/events', (_, response) => {
    response.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: first\n\n');
  });
  origin.set('/api/me', byVisitor());
  origin.set('/away.bmp', redirect(302, `${other.url}far.bmp`));
  await both.expectSame('/api/me', 'origin');
  await both.expectSame(`${other.url}far.bmp`, 'origin', { mode: 'no-cors' });
  const seen = await both.expectAlike(({ page }) =>
    page.evaluate(async () => {
      const events = new EventSource('/events');
      const { data } = await new Promise((resolve) => events.addEventListener('message', resolve));
      events.close();
      const image = Object.assign(new Image(), { src: '/away.bmp' });
      await image.decode();
      return [data, image.naturalWidth];
    }),
  );
  expect(seen).toEqual(['first', 100]);
  expect(both.subject.console.filter((line) => line.startsWith('uncaught'))).toEqual([]);
});

test("a camera's endless picture plays, and stops when the page drops it", async () => {
  const webcam = new Camera();
  scene.origin.set('/camera.jpg', webcam.handler);
  await scene.both.expectAlike(async ({ page }) => {
    await page.evaluate(() => document.body.append(Object.assign(new Image(), { id: 'camera', src: '/camera.jpg' })));
    await page.waitForFunction('camera.naturalWidth === 100');
    await page.evaluate('camera.src = "data:,"; camera.remove()');
    await expect.poll(() => webcam.streams).toBe(0);
  });
});

test('a download that the origin cuts short is an error', async () => {
  for (const size of [200_000, 3_000_000]) {
    scene.origin.set(`/cut-${size}.zip`, (_, response) => {
      response.writeHead(200, { 'content-length': size, etag: '"1"' });
      response.write(randomBody(size / 2), () => response.destroy());
    });
    await expect(scene.both.subject.download(`/cut-${size}.zip`)).rejects.toThrow(/fetch|network/i);
  }
});

for (const [name, headers] of Object.entries({
  private: { 'cache-control': 'private, no-cache' },
  'no-store': { 'cache-control': 'no-store' },
  'Vary: Cookie': { vary: 'Cookie' },
  "WordPress's old date": { 'cache-control': 'no-cache', expires: 'Wed, 11 Jan 1984 05:00:00 GMT' },
})) {
  test(`on a page served with ${name}, a member gets the full text where strangers get a teaser`, async () => {
    const { both, origin } = scene;
    const path = `/teaser.pdf?v=${name.length}`;
    origin.set(path, (request, response) =>
      sendFile(request, response, { body: /reader/.test(request.headers.cookie ?? '') ? 'The full text' : 'A teaser' }),
    );
    origin.set(`/members-${name.length}.html`, { body: pageWith(), headers });
    await both.seed(path);
    for (const visitor of [both.subject, both.plain]) await visitor.open(`/members-${name.length}.html`);
    expect((await both.expectSame(path, 'origin')).size).toBe('The full text'.length);
    expect((await deliveryOf(both.subject, path))?.because).toBe('personal-page');
  });
}
