import { CLIP_SECONDS, loadVideo, makeClip, playFrom } from '../fixtures/clip';
import { sharedScene } from '../harness/shared-scene';
import { expect, sendFile, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { holder, isSettled, member, offering, PATIENT } from '../scenes';

const scene = sharedScene(async (world) => {
  const origin = await world.start({}, { settings: { ...PATIENT, maxUploadBps: 200e6 } });
  const visitor = await member(world);
  const clip = await makeClip(visitor.page);
  origin.set('/clip.webm', clip);
  const first = await holder(world, ['/clip.webm']);
  await offering(first, ['/clip.webm']);
  return { origin, clip, first, visitor };
});

async function playWithSeeks({ page }: Visitor, seconds = [0, 50, 25]) {
  for (const second of seconds) expect(await page.evaluate(playFrom, second)).toBe(480);
}

const rangesOf = async (visitor: Visitor, path: string) =>
  (await visitor.stats()).files.filter((file) => file.path === path);

test('a video plays and seeks from peers, and a range that the player abandons stops', async () => {
  const { visitor, origin, clip, first } = scene;
  const before = origin.bytesSent('/clip.webm');
  expect(await visitor.page.evaluate(loadVideo, '/clip.webm')).toBe(CLIP_SECONDS);
  await playWithSeeks(visitor, [50]);
  expect(origin.bytesSent('/clip.webm')).toBe(before);
  const ranges = await rangesOf(visitor, '/clip.webm');
  expect(ranges.filter(({ from }) => from === 'peers').length).toBeGreaterThan(1);

  await visitor.page.evaluate('document.querySelector("video").src = ""');
  // What was checked is kept, and passed on.
  const { stored } = await visitor.until(({ stored }) => stored.paths.includes('/clip.webm'));
  expect(stored.bytes).toBeLessThan(clip.length);
  expect((await first.stats()).bytes.uploaded).toBeLessThan(clip.length);
});

test('a video that began before the worker took over the page goes on, through seeks', async () => {
  const { world, origin } = scene;
  const visitor = await world.visitor();
  origin.set('/untagged.html', '<!doctype html><body>');
  await visitor.open('/untagged.html');
  await visitor.page.evaluate(loadVideo, '/clip.webm');
  await visitor.page.addScriptTag({ url: '/flower.js' });
  await visitor.page.waitForFunction('navigator.serviceWorker.controller');
  await visitor.until(isSettled);
  const before = origin.requests('/clip.webm').length;
  await playWithSeeks(visitor);
  expect(origin.requests('/clip.webm').length).toBeGreaterThan(before);
  await visitor.leave();
});

test('a video that began at the origin goes on from peers, and through a stop of the worker', async () => {
  const { world, origin, clip, first } = scene;
  const path = '/clip.webm?v=2';
  const visitor = await member(world);
  await visitor.page.evaluate(loadVideo, path);
  await first.download(path);
  await first.until(({ stored }) => stored.paths.includes(path) && stored.bytes >= 2 * clip.length);
  await playWithSeeks(visitor, [50]);
  expect(origin.requests(path).length).toBeGreaterThan(1);
  await visitor.stopWorker();
  await playWithSeeks(visitor, [25, 10]);
  await visitor.leave();
});

for (const [name, route] of Object.entries({
  redirects: (_, response) => void response.writeHead(302, { location: '/clip.webm?v=3' }).end(),
  'is private': (request, response) =>
    sendFile(request, response, { body: scene.clip, headers: { 'cache-control': 'private' } }),
})) {
  test(`a video that ${name} plays and seeks`, async () => {
    const path = `/${name.length}.webm`;
    scene.origin.set(path, route);
    await scene.visitor.page.evaluate(loadVideo, path);
    await playWithSeeks(scene.visitor);
    expect((await rangesOf(scene.visitor, path)).map(({ from }) => from)).toContain('origin');
  });
}
