import type { Page } from '@playwright/test';
import { RELEASE_SCRIPT } from '../compatibility/pinned-release';
import { expect, pageWith, randomPicture, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import type { World } from '../harness/world';
import { button, goBack, LAZY_SITE, reasonIn, scrollToPicture, secondTab, setHidden } from './tabs';
import { ONLY_THE_NO, tracesOf } from './traces';

const SITE = { ...LAZY_SITE, '/next.html': pageWith(), '/photo.bmp': randomPicture(30_000) };

const joins = ({ server }: World) => server.sent.filter(({ message }) => message.type === 'OPEN').length;

async function turnOff(visitor: Visitor): Promise<void> {
  await button(visitor.page, 'Turn off').click();
  await expect.poll(async () => (await tracesOf(visitor)).workers).toEqual([]);
}

/** A tab with the notice on it, which has been hidden for so long that it rests. */
async function restingTab(visitor: Visitor, path = '/'): Promise<Page> {
  const tab = await secondTab(visitor, path);
  await expect(button(tab, 'Turn off')).toBeVisible();
  await setHidden(tab, true);
  await tab.clock.fastForward('10:01');
  await tab.clock.runFor(2_000);
  return tab;
}

/** Looks at it again until any notice has run out. */
async function wake(tab: Page): Promise<void> {
  await setHidden(tab, false);
  await tab.clock.runFor(15_000);
  await tab.evaluate('fetch("/photo.bmp").then((response) => response.blob()).then(() => true)');
}

test('a tab that was hidden for ten minutes does not undo a No from another', async ({ world }) => {
  await world.start(SITE);
  const visitor = await world.visitor();
  await visitor.context.clock.install();
  await visitor.joinByLink();
  const tab = await restingTab(visitor);
  await turnOff(visitor);
  const before = joins(world);

  await wake(tab);
  expect(await reasonIn(tab)).toBe('disabled');
  await visitor.open('/next.html');
  expect(await reasonIn(visitor.page)).toBe('disabled');
  expect([await tracesOf(visitor), joins(world)]).toEqual([ONLY_THE_NO, before]);
});

test("nor does a tab that still runs the release's script", async ({ world }) => {
  const origin = await world.start(SITE);
  const visitor = await world.visitor();
  await visitor.context.clock.install();
  await visitor.joinByLink();
  // Inline, it takes itself for /flower.js, and so has today's worker, as an open tab has after an upgrade.
  const script = await RELEASE_SCRIPT.buildScript({ server: world.server.url, consent: 'notice' });
  origin.set('/old.html', `<!doctype html><meta charset="utf-8"><body><script>${script}</script>`);
  const tab = await restingTab(visitor, '/old.html');
  await turnOff(visitor);
  await visitor.open('/untagged.html');
  const before = joins(world);

  await wake(tab);
  await visitor.open('/next.html');
  expect(await reasonIn(visitor.page)).toBe('disabled');
  expect([await tracesOf(visitor), joins(world)]).toEqual([ONLY_THE_NO, before]);
});

test('after a No, a worker that the browser starts again for lazy pictures stores nothing', async ({ world }) => {
  await world.start(SITE);
  const visitor = await world.visitor();
  await visitor.joinByLink('/lazy.html');
  await turnOff(visitor);
  await visitor.stopWorker();
  await scrollToPicture(visitor.page);
  expect((await tracesOf(visitor)).databases).not.toContain('flower-cdn:/');
  expect(await tracesOf(visitor)).toEqual(ONLY_THE_NO);
});

test('a No holds though the page reloads at once, and the site then clears localStorage', async ({ world }) => {
  await world.start(SITE);
  const visitor = await world.visitor();
  await visitor.joinByLink();
  await Promise.all([
    visitor.page.waitForEvent('load'),
    visitor.page.evaluate('flowerCDN.disable(); location.reload()'),
  ]);
  await expect.poll(async () => (await tracesOf(visitor)).workers).toEqual([]);
  expect(await reasonIn(visitor.page)).toBe('disabled');

  await visitor.page.evaluate('localStorage.clear()');
  await visitor.open('/next.html');
  expect(await reasonIn(visitor.page)).toBe('disabled');
  expect(await tracesOf(visitor)).toEqual(ONLY_THE_NO);
});

test("a Yes holds though the site's banner reloads the page at once", async ({ world }) => {
  await world.start(SITE, { install: { consent: 'manual' } });
  const visitor = await world.visitor();
  await visitor.arrive();
  expect(await reasonIn(visitor.page)).toBe('awaiting-consent');
  await Promise.all([
    visitor.page.waitForEvent('load'),
    visitor.page.evaluate('flowerCDN.enable(); location.reload()'),
  ]);
  await expect.poll(() => reasonIn(visitor.page)).toBe('sharing');
  expect((await tracesOf(visitor)).keys).toEqual([]);
});

test('disable() and then enable() ends in sharing, however soon it follows', async ({ world }) => {
  await world.start(SITE);
  const visitor = await world.visitor();
  await visitor.joinByLink();
  const tab = await secondTab(visitor);
  const gaps = ['0', ...[0, 5, 30].map((ms) => `new Promise((resolve) => setTimeout(resolve, ${ms}))`), 'off'];
  for (const gap of gaps) {
    await visitor.page.evaluate(`(async () => {
      const off = flowerCDN.disable();
      await ${gap};
      await Promise.all([off, flowerCDN.enable()]);
    })()`);
    for (const page of [visitor.page, tab]) await expect.poll(() => reasonIn(page), gap).toBe('sharing');
    await expect.poll(async () => (await tracesOf(visitor)).workers).toEqual(['/']);
  }
});

for (const [answer, reason] of Object.entries({ 'Yes, help': 'sharing', 'No, thanks': 'disabled' })) {
  test(`in ask mode "${answer}" in one tab answers for the other`, async ({ world }) => {
    await world.start(SITE, { install: { consent: 'ask' } });
    const visitor = await world.visitor();
    await visitor.arrive();
    const tab = await secondTab(visitor);
    // With the focus on it, the question does not expire.
    await button(tab, answer).focus();
    await button(visitor.page, answer).click();
    await expect(button(tab, answer)).toHaveCount(0);
    await expect.poll(() => reasonIn(tab)).toBe(reason);
  });
}

test('in ask mode a visitor who says No and goes Back is not asked again', async ({ world }) => {
  await world.start(SITE, { install: { consent: 'ask' } });
  const visitor = await world.visitor();
  await visitor.arrive();
  await button(visitor.page, 'No, thanks').focus();
  await visitor.open('/next.html');
  await button(visitor.page, 'No, thanks').click();
  const evaluate = await goBack(visitor);
  await expect.poll(() => evaluate('!!document.querySelector("#flower-cdn-notice")'), { timeout: 5_000 }).toBe(false);
});
