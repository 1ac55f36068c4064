import { devices, type Page } from '@playwright/test';
import { sharedScene } from '../harness/shared-scene';
import { expect, pageWith, test } from '../harness/test';
import type { VisitorOptions } from '../harness/world';
import { button, noticeOn, reasonIn } from './tabs';

const VIEWPORT = '<meta name="viewport" content="width=device-width">';
const ARTICLE = `<h1>Meadow news</h1>${'<p>The hay was cut in July, and the orchids have set seed.</p>'.repeat(60)}`;
const COOKIES = `<button>Settings</button> <button onclick="this.closest('[id]').remove()">Accept</button> We use cookies.`;
const BAR = 'left:0;right:0;bottom:0;padding:24px;background:#235;color:white';
const { defaultBrowserType: _, ...iPhone } = devices['iPhone 13'];
const PHONE = { contextOptions: iPhone };

const scene = sharedScene(async (world) => ({ origin: await world.start() }));

/** The page's clock is the test's to move on. */
async function visit(body: string, options?: VisitorOptions, head = VIEWPORT) {
  scene.origin.set('/', pageWith(body, head));
  const visitor = await scene.world.visitor(options);
  await visitor.context.clock.install();
  await visitor.joinByLink();
  await expect(visitor.page.locator('#flower-cdn-notice')).toBeAttached();
  await visitor.page.clock.runFor(1_000);
  return visitor;
}

const photograph = (page: Page) => page.screenshot({ path: test.info().outputPath('page.png') });

const MODALS = {
  'a modal dialog': `<dialog id="banner">${COOKIES}</dialog><script>banner.showModal()</script>`,
  'an overlay that calls itself modal': `<div id="banner" role="dialog" aria-modal="true"
    style="position:fixed;inset:0;padding:30vh 30vw;background:#fffd">${COOKIES}</div>`,
};

for (const [name, modal] of Object.entries(MODALS)) {
  test(`the notice waits its turn behind ${name}`, async () => {
    const visitor = await visit(ARTICLE + modal);
    const { page } = visitor;
    await page.clock.runFor(20_000);
    await expect(noticeOn(page)).toBeHidden();
    await button(page, 'Accept').click();
    await page.clock.runFor(5_000);
    await button(page, 'Turn off').click({ timeout: 5_000 });
    expect(await reasonIn(page)).toBe('disabled');
    await visitor.leave();
  });
}

const BARS = {
  'a bar along the bottom': [`<div id="banner" style="position:fixed;${BAR}">${COOKIES}</div>`],
  'a sticky bar on a phone': [`<div id="banner" style="position:sticky;${BAR}">${COOKIES}</div>`, PHONE],
  "the buttons of a banner that fills a phone's screen": [
    `<div style="position:fixed;top:9%;display:grid;align-content:end;${BAR}"><div id="banner">${COOKIES}</div></div>`,
    PHONE,
  ],
  'a bar in a shadow root, on a backdrop': [
    `<div><template shadowrootmode="open"><div style="position:fixed;inset:0;background:#0003">
      <div id="banner" style="position:absolute;${BAR}">${COOKIES}</div></div></template></div>`,
  ],
} as const;

for (const [name, [bar, options]] of Object.entries(BARS)) {
  test(`the notice keeps clear of ${name}, and both can be used`, async () => {
    const visitor = await visit(ARTICLE + bar, options);
    const { page } = visitor;
    await photograph(page);
    const [notice, banner] = [await noticeOn(page).boundingBox(), await page.locator('#banner').boundingBox()];
    expect(notice.y + notice.height).toBeLessThanOrEqual(banner.y);
    await button(page, 'Turn off').click({ trial: true });
    await button(page, 'Accept').click();
    await page.clock.runFor(1_000);
    expect((await noticeOn(page).boundingBox()).y).toBeGreaterThan(notice.y);
    await visitor.leave();
  });
}

test('on a page with 800 links it is the first that Tab reaches, and stays while the visitor tabs about', async () => {
  const visitor = await visit('<a href="/">A link</a> '.repeat(800));
  const { page } = visitor;
  await page.keyboard.press('Tab');
  await expect(button(page, 'Turn off')).toBeFocused({ timeout: 2_000 });
  for (let presses = 0; presses < 5; presses++) {
    await page.keyboard.press('Tab');
    await page.clock.runFor(5_000);
  }
  await expect(noticeOn(page)).toBeVisible();
  await visitor.leave();
});

test('a phone shows it at full size on a page with no viewport tag', async () => {
  const visitor = await visit(ARTICLE, PHONE, '');
  await photograph(visitor.page);
  const { scale, fontPx, fits } = await noticeOn(visitor.page).evaluate((box) => {
    const { right, bottom } = box.getBoundingClientRect();
    const { scale, width, height } = visualViewport;
    return { scale, fontPx: Number.parseFloat(getComputedStyle(box).fontSize), fits: right < width && bottom < height };
  });
  expect(scale).toBeLessThan(0.5);
  expect([Math.round(fontPx * scale), fits]).toEqual([14, true]);
  await visitor.leave();
});

test('a phone is told that it uploads nothing', async () => {
  const visitor = await visit(ARTICLE, PHONE);
  await expect(noticeOn(visitor.page)).toContainText(/IP address.*uploads no files/, { timeout: 2_000 });
  await visitor.leave();
});

test('it is not printed', async () => {
  const visitor = await visit(ARTICLE);
  await visitor.page.emulateMedia({ media: 'print' });
  expect(await noticeOn(visitor.page).isVisible()).toBe(false);
  await visitor.page.emulateMedia({ media: 'screen' });
  await expect(noticeOn(visitor.page)).toBeVisible();
  await visitor.leave();
});

test('a link to #flower-cdn opens the switch, to turn it off and on again', async () => {
  const visitor = await visit('<a href="#flower-cdn"><b>File sharing</b></a>');
  const { page } = visitor;
  const link = page.getByRole('link', { name: 'File sharing' });
  await button(page, 'OK').click();
  await link.click();
  await expect(button(page, 'OK')).toBeFocused({ timeout: 2_000 });
  await button(page, 'Turn off').click();
  expect(await reasonIn(page)).toBe('disabled');
  await expect(link).toBeFocused();

  await page.keyboard.press('Enter');
  await page.keyboard.press('Escape');
  await expect(noticeOn(page)).toHaveCount(0);
  await visitor.arrive('/#flower-cdn');
  await expect(noticeOn(page)).toBeVisible();
  await page.locator('body').click();
  await page.clock.runFor(20_000);
  await button(page, 'Yes, help').click();
  await visitor.until(({ sharing }) => sharing);
  await visitor.leave();
});

test("the link works from inside the site's modal dialog, and tells a browser that cannot share so", async () => {
  const dialog =
    '<dialog id="banner"><a href="#flower-cdn">File sharing</a></dialog><script>banner.showModal()</script>';
  const visitor = await visit(dialog);
  const { page } = visitor;
  await page.getByRole('link').click();
  await button(page, 'Turn off').click({ timeout: 5_000 });
  expect(await reasonIn(page)).toBe('disabled');

  await page.evaluate('Object.defineProperty(navigator, "globalPrivacyControl", { value: true }), true');
  await page.getByRole('link').click();
  await expect(noticeOn(page)).toContainText('shares no files');
  await visitor.leave();
});
