import { buildScript } from '../../cli/init/script';
import { NO_TRACES, ONLY_THE_NO, tracesOf } from '../consent/traces';
import { Origin } from '../harness/origin';
import { sharedScene } from '../harness/shared-scene';
import { expect, pageWith, randomBody, sendFile, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { expectFromPeers, holder, idOf, isSettled, member, offering, PATIENT } from '../scenes';

const photo = randomBody(100_000);
const OWN_WORKER = `addEventListener('fetch', (event) => {
  if (event.request.url.endsWith('/own')) event.respondWith(new Response('from the site'));
});`;

const scene = sharedScene(async (world) => {
  const origin = await world.start({ '/photo.jpg': photo, '/next.html': pageWith() }, { settings: PATIENT });
  const script = await buildScript({ server: world.server.url, consent: 'notice' });
  return { origin, script, first: await holder(world, ['/photo.jpg']) };
});
test.afterEach(() => scene.origin.set('/flower.js', scene.script));

async function expectSharing(visitor: Visitor) {
  await visitor.until((stats) => stats.sharing && isSettled(stats));
  await offering(scene.first, ['/photo.jpg']);
  await expectFromPeers(visitor, scene.origin, '/photo.jpg', photo);
}

const workersOf = ({ page }: Visitor) =>
  page.evaluate(async () => {
    const { installing, waiting, active } = (await navigator.serviceWorker.getRegistration()) ?? {};
    return [installing, waiting, active].flatMap((worker) => (worker ? new URL(worker.scriptURL).pathname : []));
  });

test("a site's own worker is never replaced, even one that is still downloading", async () => {
  const { origin, world } = scene;
  origin.set(
    '/sw.js',
    (request, response) => void setTimeout(() => sendFile(request, response, { body: OWN_WORKER }), 500),
  );
  origin.set('/app.html', pageWith(`<script>onload = () => navigator.serviceWorker.register('/sw.js')</script>`));
  const visitor = await world.visitor();
  await visitor.open('/app.html');
  expect((await visitor.until(({ reason }) => reason !== 'starting')).reason).toBe('other-worker');
  expect(await workersOf(visitor)).toEqual(['/sw.js']);
  await visitor.page.evaluate('void flowerCDN.disable()');
  await visitor.open('/next.html');
  expect((await visitor.download('/own')).status).toBe(200);
  await visitor.leave();
});

test("inside a site's own worker, through importScripts, both do their work", async () => {
  const { origin, world } = scene;
  origin.set('/both.js', `importScripts('/flower.js'); ${OWN_WORKER}`);
  origin.set('/both.html', pageWith(`<script>navigator.serviceWorker.register('/both.js')</script>`));
  const visitor = await world.visitor();
  await visitor.join('/both.html');
  await expectSharing(visitor);
  expect((await visitor.download('/own')).status).toBe(200);

  await visitor.page.evaluate('flowerCDN.disable()');
  expect([await workersOf(visitor), (await tracesOf(visitor)).databases]).toEqual([
    ['/both.js'],
    ONLY_THE_NO.databases,
  ]);
  await visitor.page.evaluate('flowerCDN.enable()');
  await expectSharing(visitor);
  await visitor.leave();
});

test('when the owner deletes flower.js, the worker removes itself and its data', async () => {
  const visitor = await member(scene.world);
  await expectSharing(visitor);
  const id = await idOf(visitor);
  scene.origin.remove('/flower.js');
  await visitor.open('/next.html');
  await expect.poll(() => tracesOf(visitor)).toEqual(NO_TRACES);
  await scene.first.until(({ links }) => !links.some(({ peer }) => peer === id));
  // The script is still in the HTTP cache, so it runs, and tries in vain to register.
  await visitor.open('/');
  await visitor.until(({ reason }) => reason === 'registration-failed');
  await expect.poll(() => tracesOf(visitor)).toEqual(NO_TRACES);
  await visitor.leave();
});

test('a new flower.js takes over, and a tab with the old one goes on sharing', async () => {
  const visitor = await member(scene.world);
  const id = await idOf(visitor);
  await visitor.page.evaluate(() =>
    navigator.serviceWorker.addEventListener('controllerchange', () => (window.changed = true)),
  );
  scene.origin.set('/flower.js', `${scene.script}self.isNew = true;`);
  await visitor.page.evaluate('navigator.serviceWorker.ready.then((registration) => void registration.update())');
  await visitor.page.waitForFunction('window.changed');

  await expectSharing(visitor);
  expect(await idOf(visitor)).toBe(id);
  await visitor.open('/next.html');
  await visitor.page.waitForFunction('window.isNew');
  await visitor.leave();
});

test('a page with open links enters the back-forward cache, and shares again when it returns', async () => {
  const visitor = await member(scene.world);
  await visitor.page.evaluate(() => addEventListener('pageshow', ({ persisted }) => (window.restored = persisted)));
  await visitor.join('/next.html');
  const session = await visitor.context.newCDPSession(visitor.page);
  // Playwright loses its hold on a page that comes back from the cache.
  const evaluate = async (expression: string) =>
    (await session.send('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true })).result.value;
  await evaluate('history.back()');
  await expect.poll(() => evaluate('location.pathname')).toBe('/');
  const why = 'JSON.stringify(performance.getEntriesByType("navigation")[0].notRestoredReasons)';
  await expect.poll(() => evaluate(`window.restored || ${why}`)).toBe(true);
  await offering(scene.first, ['/photo.jpg']);
  await expect.poll(() => evaluate('flowerCDN.stats().then(({ links }) => links.length)')).toBeGreaterThan(0);
  const label = await evaluate('fetch("/photo.jpg").then(({ headers }) => headers.get("cache-status"))');
  expect(label).toBe('flower-cdn; hit; detail=peers');
  await visitor.leave();
});

test('two sites in folders of one origin have their own workers, stores and choices', async ({ world }) => {
  const origin = new Origin();
  await origin.start();
  await world.start({}, { settings: PATIENT, sites: ['a/', 'b/'].map((folder) => ({ url: origin.url + folder })) });
  for (const folder of ['/a/', '/b/']) {
    origin.set(folder, pageWith().replace('/flower.js', `${folder}flower.js`));
    origin.set(`${folder}flower.js`, await buildScript({ server: world.server.url, consent: 'notice' }));
    origin.set(`${folder}photo.jpg`, photo);
  }
  const first = await member(world, { site: origin }, '/a/');
  await first.download('/a/photo.jpg');
  const second = await member(world, { site: origin }, '/b/');
  const inB = await idOf(second);
  await second.join('/a/');
  await second.until(isSettled);
  await offering(first, ['/a/photo.jpg']);
  await expectFromPeers(second, origin, '/a/photo.jpg', photo);
  expect(await idOf(second)).not.toBe(inB);

  await second.page.evaluate('flowerCDN.disable()');
  expect(await tracesOf(second)).toMatchObject({
    workers: ['/b/'],
    databases: ['flower-cdn:/a/:choice', 'flower-cdn:/b/'],
  });
  expect((await second.join('/b/')).peer).toBe(inB);
  await origin.stop();
});
