import { buildInlineTag } from '../../cli/init/inline-tag';
import { FIREFOX, startFirefox, statsWhen } from '../browsers/other-browser';
import type { Route } from '../harness/origin';
import { sharedScene } from '../harness/shared-scene';
import { expect, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { skipWithout } from '../programs/programs';
import {
  expectWhole,
  FILE_BYTES,
  fileBytesFrom,
  pageAround,
  startSite,
  twoHolders,
  untilShared,
  VIEW,
  WHOLE_VIEW,
  watchForHold,
} from './site';

const scene = sharedScene(async (world) => ({ ...(await startSite(world)), holders: await twoHolders(world) }));

let newcomer: Visitor;
test.beforeEach(async () => {
  newcomer = await scene.world.visitor({ initScript: watchForHold });
  scene.origin.clearLog();
});
test.afterEach(() => newcomer.leave());

async function expectNotHeld(page?: Route): Promise<void> {
  scene.origin.set('/page', page ?? pageAround(scene.tag.html));
  await newcomer.arrive('/page');
  await expectWhole(newcomer);
  expect([await newcomer.page.evaluate('window.wasHeld'), fileBytesFrom(scene.origin)]).toEqual([
    undefined,
    FILE_BYTES,
  ]);
}

const having = (name: string, value: unknown): string =>
  `Object.defineProperty(navigator, '${name}', { value: ${JSON.stringify(value)} })`;

/** What makes each such visitor, and why flower.js then says that they do not share. */
const VISITORS = {
  'a crawler': [having('userAgent', 'Mozilla/5.0 (compatible; Googlebot/2.1) Chrome/150.0')],
  'a browser with no workers': ['delete Navigator.prototype.serviceWorker', 'no-service-worker'],
  'a browser with no WebRTC': ['delete window.RTCPeerConnection', 'no-webrtc'],
  'a visitor who has refused': ["localStorage['flower-cdn:/'] = 'off'", 'disabled'],
  'Global Privacy Control': [having('globalPrivacyControl', true), 'privacy-signal'],
  'Save-Data': [having('connection', { saveData: true }), 'save-data'],
};

test.describe('nothing is held for', () => {
  for (const [who, [script, reason]] of Object.entries(VISITORS)) {
    test(who, async () => {
      await newcomer.context.addInitScript(script);
      await expectNotHeld();
      if (reason) await newcomer.until((stats) => stats.reason === reason);
    });
  }

  test('a visitor who has not yet agreed, and the server hears nothing', async () => {
    const { html } = await buildInlineTag({ server: scene.world.server.url, consent: 'ask' });
    const requests: string[] = [];
    newcomer.page.on('request', (request) => requests.push(request.url()));
    await expectNotHeld(pageAround(html));
    expect(requests.filter((url) => url.startsWith(scene.world.server.url))).toEqual([]);
  });

  test('a page whose policy lacks the hash', () =>
    expectNotHeld({
      body: pageAround(scene.tag.html),
      headers: { 'content-security-policy': "script-src 'self' 'nonce-n'" },
    }));

  test('a page under Trusted Types', () =>
    expectNotHeld({
      body: pageAround(scene.tag.html).replace(/document\.write\('.*?'\)/, ''),
      headers: { 'content-security-policy': "require-trusted-types-for 'script'" },
    }));

  test('a page with a script before the tag, which runs once', async () => {
    await expectNotHeld(pageAround(`<script>window.runs = (window.runs ?? 0) + 1</script>${scene.tag.html}`));
    expect(await newcomer.page.evaluate('runs')).toBe(1);
    await untilShared(newcomer);
  });

  test('a frame', async () => {
    scene.origin.set('/framing', '<!doctype html><link rel="icon" href="data:,"><iframe src="/"></iframe>');
    await newcomer.arrive('/framing');
    const [, frame] = newcomer.page.frames();
    await expect.poll(() => frame.evaluate(VIEW)).toEqual(WHOLE_VIEW);
    expect(await frame.evaluate('window.wasHeld')).toBeUndefined();
  });

  test('a hard reload', async () => {
    const { page } = newcomer;
    await newcomer.arrive('/');
    await expectWhole(newcomer);
    await untilShared(newcomer);
    await newcomer.hardReload();
    await expectWhole(newcomer);
    expect([await page.evaluate('window.wasHeld'), fileBytesFrom(scene.origin)]).toEqual([undefined, FILE_BYTES]);
  });

  test('Firefox, which shares from then on', async () => {
    skipWithout(FIREFOX, 'firefox-esr');
    const firefox = await startFirefox();
    try {
      await firefox.open(scene.origin.url);
      await expect.poll(() => firefox.evaluate(VIEW)).toEqual(WHOLE_VIEW);
      // A held page has lost the tag.
      expect(await firefox.evaluate("!!document.querySelector('[data-flower]')")).toBe(true);
      await statsWhen(firefox, ({ sharing }) => sharing);
    } finally {
      await firefox.close();
    }
  });
});
