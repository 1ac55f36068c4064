import { existsSync, statSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { Camera } from '../fixtures/camera';
import { loadVideo, makeClip, playFrom } from '../fixtures/clip';
import { expectWhole, heldGallery } from '../fixtures/gallery';
import { sharedScene } from '../harness/shared-scene';
import { expect, randomBody, sha256, test } from '../harness/test';
import { skipWithout } from '../programs/programs';
import { expectFromPeers, isSettled, member, offering, PATIENT } from '../scenes';
import { downloadIn, FIREFOX, type OtherBrowser, startFirefox, statsWhen } from './other-browser';

const FROM_PEERS = 'flower-cdn; hit; detail=peers';
const [large, text] = [randomBody(3_000_000), 'p { margin: 0 }\n'.repeat(9_000)];

skipWithout(FIREFOX, 'firefox-esr');

async function join(firefox: OtherBrowser, url: string) {
  await firefox.open(url);
  await statsWhen(firefox, isSettled);
  await expect.poll(() => firefox.evaluate('!!navigator.serviceWorker.controller')).toBe(true);
}

test.describe('Firefox', () => {
  const scene = sharedScene(async (world) => {
    const origin = await world.start({ '/large.zip': large, '/text.css': text }, { settings: PATIENT });
    const [firefox, chromium] = await Promise.all([startFirefox(), member(world)]);
    return { origin, firefox, chromium };
  });
  test.beforeAll(() => join(scene.firefox, scene.origin.url));
  test.afterAll(() => scene.firefox?.close());

  test('and Chromium serve each other, both ways', async () => {
    const { origin, firefox, chromium } = scene;
    for (const [path, body] of Object.entries({ '/large.zip': large, '/text.css': text })) {
      const [there, back] = [`${path}?v=1`, `${path}?v=2`];
      await chromium.download(there);
      await offering(chromium, [there]);
      await downloadIn(firefox, back);
      await statsWhen(firefox, ({ stored }) => stored.paths.includes(back));

      // Firefox's request follows its offer on one ordered link, so once it is answered Chromium knows of the offer.
      expect(await downloadIn(firefox, there)).toEqual([sha256(body), FROM_PEERS]);
      expect(origin.requests(there)).toHaveLength(1);
      await expectFromPeers(chromium, origin, back, body);
    }
  });

  test("gets a next page's pictures from a peer", async () => {
    const { origin, firefox, chromium } = scene;
    const { page, pictures } = await heldGallery(origin, chromium);
    await firefox.open(new URL(page, origin.url).href);
    await expectWhole(firefox);
    expect(pictures.map((path) => origin.requests(path).length)).toEqual([1, 1, 1]);
  });

  test('plays and seeks a video from a peer', async () => {
    const { origin, firefox, chromium } = scene;
    origin.set('/clip.webm', await makeClip(chromium.page));
    await chromium.download('/clip.webm');
    await offering(chromium, ['/clip.webm']);
    await firefox.evaluate(`(${loadVideo})('/clip.webm')`);
    for (const second of [50, 20]) expect(await firefox.evaluate(`(${playFrom})(${second})`)).toBe(480);
    expect(origin.requests('/clip.webm')).toHaveLength(1);
    await firefox.evaluate('document.querySelector("video").src = ""');
  });

  test("shows a camera's endless picture", async () => {
    scene.origin.set('/camera.jpg', new Camera().handler);
    await scene.firefox.evaluate(
      `document.body.append(Object.assign(new Image(), { id: 'camera', src: '/camera.jpg' }))`,
    );
    await expect.poll(() => scene.firefox.evaluate('camera.naturalWidth')).toBe(100);
  });
});

test('a download in Firefox is saved whole, though the worker is stopped on its way', async ({ world }) => {
  const origin = await world.start({}, { settings: PATIENT });
  const paths = ['/large.zip', '/export?id=1'];
  const unfinished: ServerResponse[] = [];
  for (const [index, path] of paths.entries()) {
    origin.set(path, (_, response) => {
      const headers = { 'content-length': large.length, 'content-disposition': `attachment; filename=${index}.zip` };
      response.writeHead(200, headers).write(large.subarray(0, 1_000_000));
      unfinished.push(response);
    });
  }
  const folder = test.info().outputPath();
  const firefox = await startFirefox({
    'browser.download.folderList': 2,
    'browser.download.dir': folder,
    // With these it stops a worker, busy or not, between two of the page's pings.
    'dom.serviceWorkers.idle_timeout': 2_000,
    'dom.serviceWorkers.idle_extended_timeout': 500,
  });
  try {
    await join(firefox, origin.url);
    for (const [index, path] of paths.entries()) {
      await firefox.evaluate(`void setTimeout(() => location.assign('${path}'))`);
      await expect.poll(() => existsSync(`${folder}/${index}.zip`)).toBe(true);
    }
    // The server sees a new socket when the page has woken a new worker.
    const sockets = () => world.server.sent.filter(({ message }) => message.type === 'OPEN').length;
    await expect.poll(sockets).toBeGreaterThan(sockets());
    for (const response of unfinished) response.end(large.subarray(1_000_000));
    const sizes = () => paths.map((_, index) => statSync(`${folder}/${index}.zip`, { throwIfNoEntry: false })?.size);
    await expect.poll(sizes).toEqual([large.length, large.length]);
  } finally {
    await firefox.close();
  }
});
