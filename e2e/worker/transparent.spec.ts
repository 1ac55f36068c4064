import { delay } from '../../peer/waiting';
import type { Handler } from '../harness/origin';
import { sharedScene } from '../harness/shared-scene';
import { expect, pageWith, randomBody, randomPicture, sendFile, sha256, test } from '../harness/test';
import { follow, newcomer, OLD, oneTime, pictureWidth, rawAttachment, save } from './looking';

const scene = sharedScene(async (world) => {
  const origin = await world.start();
  await newcomer(world);
  return { origin, visitor: await newcomer(world) };
});

let pages = 0;

/** Opens a new page of the site, on which the worker is running. */
async function show(html: string, headers = {}) {
  const path = `/page-${pages++}.html`;
  scene.origin.set(path, { body: pageWith(html), headers });
  await scene.visitor.join(path);
  return scene.visitor.page;
}

const fetchMetadata = (path: string) =>
  scene.origin
    .requests(path)
    .map(({ headers }) => ['dest', 'site', 'user'].map((name) => headers[`sec-fetch-${name}`]));

test('an origin that reads Sec-Fetch-Dest gives the right page and picture, however the page is opened', async () => {
  const { origin, visitor } = scene;
  const only =
    (destination: string, body: Buffer | string): Handler =>
    (request, response) =>
      request.headers['sec-fetch-dest'] === destination
        ? sendFile(request, response, { body, headers: { 'cache-control': 'no-store' } })
        : void response.writeHead(403, { 'content-type': 'text/html' }).end('<h1>No hotlinks</h1><img>');
  origin.set('/guarded.html', only('document', pageWith('<h1>Welcome</h1><img src="guarded.bmp">')));
  origin.set('/guarded.bmp', only('image', OLD.body));
  const page = await show('<a href="guarded.html">In</a>');
  const ways = {
    'a click': [() => follow(page, 'In'), 'same-origin'],
    'a reload': [() => page.reload(), 'same-origin'],
    'the address bar': [() => visitor.open('/guarded.html#top'), 'none'],
    'a link on another site': [() => visitor.arrive('/guarded.html'), 'cross-site'],
    'the same, with the worker stopped': [
      async () => {
        await page.goto('about:blank');
        await visitor.stopWorker();
        await visitor.arrive('/guarded.html');
      },
      'cross-site',
    ],
  } as const;
  for (const [name, [open, site]] of Object.entries(ways)) {
    if (name === 'the address bar') await visitor.join();
    origin.clearLog();
    await open();
    expect([await page.textContent('h1'), await pictureWidth(page)], name).toEqual(['Welcome', OLD.width]);
    expect(fetchMetadata('/guarded.html'), name).toEqual([['document', site, '?1']]);
    expect(fetchMetadata('/guarded.bmp'), name).toEqual([['image', 'same-origin', undefined]]);
    await visitor.until(({ sharing }) => sharing);
  }
});

test('a reload keeps the place on the page, and its history state', async () => {
  const page = await show('<div style="height: 9000px"></div>');
  await page.evaluate('history.replaceState("kept", ""); scrollTo(0, 4000)');
  // Long enough for the browser to note the place, and for preload to be off.
  await delay(1_200);
  await page.reload();
  await expect.poll(() => page.evaluate('[scrollY, history.state]')).toEqual([4000, 'kept']);
});

for (const cacheControl of ['public, max-age=3600', 'private']) {
  test(`a one-time download marked "${cacheControl}" is asked for once, and keeps its raw UTF-8 name`, async () => {
    const body = randomBody(80_000);
    const headers = { 'cache-control': cacheControl, 'content-disposition': rawAttachment('Billet été 東京.pdf') };
    const id = cacheControl.length;
    for (const path of [`/billet.pdf?t=${id}`, `/billet-${id}`, `/billet?t=${id}`]) {
      scene.origin.set(
        path,
        oneTime((request, response) => sendFile(request, response, { body, headers })),
      );
      const page = await show(`<a href="${path}">Ticket</a>`);
      expect(await save(page, 'Ticket'), path).toEqual(['Billet été 東京.pdf', sha256(body)]);
      expect(fetchMetadata(path), path).toEqual([['document', 'same-origin', '?1']]);
    }
  });
}

/** Sends a body in pieces of 20 kB. `open` counts the responses that somebody still waits for. */
function trickled(body: Buffer, headers: object) {
  const state = { open: 0, sentBytes: 0 };
  const handler: Handler = async (request, response) => {
    if (request.headers['x-forwarded-for']) return void response.writeHead(404).end();
    state.open++;
    response.writeHead(200, { 'cache-control': 'max-age=3600', etag: '"1"', ...headers });
    for (let at = 0; at < body.length && !response.destroyed; at += 20_000) {
      response.write(body.subarray(at, at + 20_000));
      state.sentBytes += 20_000;
      await delay(25);
    }
    response.end();
    // The browser starts its next request when this one has ended.
    await delay(300);
    state.open--;
  };
  return Object.assign(state, { handler });
}

test('the origin stops sending a gallery when the visitor leaves it', async () => {
  const picture = randomPicture(500_000);
  const pictures = trickled(picture, { 'content-type': 'image/bmp', 'content-length': picture.length });
  scene.origin.set('/slow.bmp', pictures.handler);
  const images = Array.from({ length: 40 }, (_, index) => `<img src="slow.bmp?${index}">`);
  scene.origin.set('/gallery.html', pageWith(images.join('')));
  const page = await show('<a href="gallery.html">Gallery</a>');
  await page.click('a');
  await expect.poll(() => pictures.open).toBeGreaterThan(3);

  await page.goto('about:blank');
  await expect.poll(() => pictures.open).toBe(0);
  expect(pictures.sentBytes).toBeLessThan(20 * picture.length);
});

test('the origin stops sending a file of unknown length when the page aborts it', async () => {
  const stream = trickled(randomBody(7_000_000), {});
  scene.origin.set('/endless.bin', stream.handler);
  const page = await show('');
  await page.evaluate(async () => {
    const stop = new AbortController();
    const response = await fetch('/endless.bin', { signal: stop.signal });
    await response.body.getReader().read();
    stop.abort();
  });
  expect(scene.origin.requests('/endless.bin')).toHaveLength(1);
  await expect.poll(() => stream.open).toBe(0);
  expect(stream.sentBytes).toBeLessThan(3_000_000);
});
