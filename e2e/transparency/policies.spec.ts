import { buildScript } from '../../cli/init/script';
import { addGallery, expectLoadsWhole, heldGallery } from '../fixtures/gallery';
import { sharedScene } from '../harness/shared-scene';
import { expect, pageWith, randomPicture, test } from '../harness/test';
import { LOOKUP } from '../harness/world';
import { deliveryOf, member, PATIENT } from '../scenes';

const scene = sharedScene(async (world) => {
  const settings = { ...PATIENT, dialTimeoutMs: 1_500, firstByteMs: 2_000 };
  const [origin, other] = await world.startSites([{}, { '/far.bmp': randomPicture(30_000) }], { settings });
  origin.set('/away.bmp', (_, response) => void response.writeHead(302, { location: `${other.url}far.bmp` }).end());
  const script = await buildScript({ server: world.server.url, consent: 'notice', lookup: LOOKUP });
  return { origin, script, first: await member(world) };
});

test.afterEach(() => scene.origin.set('/flower.js', scene.script));

const BASE = "default-src 'none'; script-src 'self'; style-src 'self'; img-src * data:";

/** A policy for the whole site, as a web server sets one, and the reason that `stats()` must then give. */
const POLICIES = {
  'allows only the site itself': [() => `${BASE}; connect-src 'self'`, /no-server/],
  'allows no workers': [() => `${BASE}; worker-src 'none'`, /registration-failed/],
  'requires Trusted Types': [() => "require-trusted-types-for 'script'", /registration-failed/],
  'allows the server': [() => `${BASE}; connect-src 'self' ws://localhost:${scene.world.server.port}`, undefined],
} as const;

for (const [name, [policy, reason]] of Object.entries(POLICIES)) {
  test(`the site works under a policy that ${name}`, async () => {
    const { origin, script, world } = scene;
    const headers = { 'content-security-policy': policy() };
    origin.set('/flower.js', { body: script, headers });
    origin.set('/strict.html', { body: pageWith(), headers });
    const visitor = await world.visitor();
    await visitor.open('/strict.html');
    const stats = await visitor.until((stats) => (reason ? reason.test(stats.reason) : stats.sharing));
    if (stats.reason !== 'registration-failed')
      await visitor.page.waitForFunction(() => navigator.serviceWorker.controller);

    await expectLoadsWhole(visitor, addGallery(origin, headers));
    await visitor.page.evaluate(() => Object.assign(new Image(), { src: '/away.bmp' }).decode());
    await visitor.leave();
  });
}

test('under a policy that allows no connections, the worker does not install', async () => {
  const { origin, script, world } = scene;
  const headers = { 'content-security-policy': BASE };
  origin.set('/flower.js', { body: script, headers });
  origin.clearLog();
  const visitor = await world.visitor();
  await expectLoadsWhole(visitor, addGallery(origin, headers));
  await expect.poll(() => origin.log.some(({ headers }) => 'service-worker' in headers)).toBe(true);
  const hasWorker = 'navigator.serviceWorker.getRegistration().then((it) => !!(it?.installing ?? it?.active))';
  await expect.poll(() => visitor.page.evaluate(hasWorker)).toBe(false);
  await expectLoadsWhole(visitor, addGallery(origin, headers));
  await visitor.leave();
});

test('over plain HTTP the site works, and stats() says why nothing is shared', async () => {
  const visitor = await scene.world.visitor();
  // Loopback counts as secure, so the test origin answers under another name.
  await visitor.context.route('http://plain.test/**', async (route) => {
    const url = route.request().url().replace('http://plain.test/', scene.origin.url.replace('localhost', '127.0.0.1'));
    await route.fulfill({ response: await route.fetch({ url }) });
  });
  const gallery = addGallery(scene.origin);
  await expectLoadsWhole(visitor, { ...gallery, page: `http://plain.test${gallery.page}` });
  expect(await visitor.stats()).toMatchObject({ sharing: false, reason: 'insecure-context' });
  await visitor.page.evaluate('flowerCDN.enable().then(flowerCDN.disable)');
  expect(visitor.console).toEqual([]);
  await visitor.leave();
});

test('in a sandboxed frame, and with storage forbidden, the script throws nothing', async () => {
  const forbid = () =>
    Object.defineProperty(window, 'localStorage', {
      get() {
        throw new DOMException('Denied', 'SecurityError');
      },
    });
  const visitor = await scene.world.visitor({ initScript: forbid });
  scene.origin.set('/framing.html', pageWith('<iframe sandbox="allow-scripts" src="/"></iframe>'));
  await visitor.join('/framing.html');
  const frame = visitor.page.frames()[1];
  await frame.waitForFunction('window.flowerCDN');
  expect(await frame.evaluate('flowerCDN.stats()')).toMatchObject({ sharing: false });
  await visitor.page.evaluate('flowerCDN.disable()');
  expect((await visitor.stats()).reason).toBe('disabled');
  expect(visitor.console.filter((line) => line.startsWith('uncaught'))).toEqual([]);
  await visitor.leave();
});

const replaceWebRtc = (constructorBody: string) =>
  `window.RTCPeerConnection = class extends RTCPeerConnection { constructor() { window.tried = true; ${constructorBody} } }`;

const BLOCKS = {
  'is removed': 'delete window.RTCPeerConnection',
  throws: replaceWebRtc('throw new DOMException("Blocked", "NotAllowedError")'),
  'finds no route': replaceWebRtc('super({ iceTransportPolicy: "relay" })'),
};

for (const [name, initScript] of Object.entries(BLOCKS)) {
  test(`a page loads whole when WebRTC ${name}`, async () => {
    const visitor = await scene.world.visitor({ initScript });
    await visitor.open();
    if (name === 'is removed') await visitor.until(({ reason }) => reason === 'no-webrtc');
    else await visitor.page.waitForFunction('window.tried && navigator.serviceWorker.controller');
    const gallery = name === 'is removed' ? addGallery(scene.origin) : await heldGallery(scene.origin, scene.first);

    await expectLoadsWhole(visitor, gallery);
    if (name !== 'is removed') expect((await deliveryOf(visitor, gallery.pictures[0]))?.from).toBe('origin');
    expect(visitor.console.filter((line) => line.startsWith('uncaught'))).toEqual([]);
    await visitor.leave();
  });
}
