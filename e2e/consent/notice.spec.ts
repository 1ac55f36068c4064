import { devices } from '@playwright/test';
import { buildScript } from '../../cli/init/script';
import { sharedScene } from '../harness/shared-scene';
import { expect, pageWith, test } from '../harness/test';
import type { VisitorOptions } from '../harness/world';
import { noticeOn } from './tabs';

const HEAD = '<meta name="viewport" content="width=device-width">';
const ARTICLE = '<h1>Meadow news</h1><p>The hay was cut in July.</p><input aria-label="Search" autofocus>';

const scene = sharedScene(async (world) => ({ origin: await world.start({ '/': pageWith(ARTICLE, HEAD) }) }));

async function visit(options?: VisitorOptions, path = '/') {
  const visitor = await scene.world.visitor(options);
  await visitor.open(path);
  await expect(noticeOn(visitor.page).getByRole('status')).not.toBeEmpty();
  await visitor.page.screenshot({ path: test.info().outputPath('notice.png') });
  return visitor;
}

test('the notice says who sees what, takes no focus, and works from the keyboard', async () => {
  const visitor = await visit();
  const { page } = visitor;
  await expect(noticeOn(page)).toMatchAriaSnapshot(`
    - region /.+/:
      - status: /helping.*other visitors.*IP address/
      - button "Turn off"
      - button "OK"`);
  await expect(page.getByLabel('Search')).toBeFocused();
  for (const key of ['Shift+Tab', 'Shift+Tab']) await page.keyboard.press(key);
  await expect(page.getByRole('button', { name: 'Turn off' })).toBeFocused();
  await page.keyboard.press('Enter');
  await expect(noticeOn(page)).toHaveCount(0);
  expect((await visitor.stats()).reason).toBe('disabled');
});

test('it goes by itself, but not while it has the focus, and does not come back', async () => {
  const visitor = await scene.world.visitor();
  const { page } = visitor;
  await page.clock.install();
  await visitor.open();
  await page.getByRole('button', { name: 'OK' }).focus();
  await page.clock.runFor(20_000);
  await expect(noticeOn(page)).toBeVisible();
  await page.getByLabel('Search').focus();
  await page.clock.runFor(15_000);
  expect(await noticeOn(page).count()).toBe(0);
  await visitor.join();
  await page.clock.runFor(1_000);
  expect(await noticeOn(page).count()).toBe(0);
});

test('on a small phone in dark mode it fits, is dark, and has buttons for fingers', async () => {
  const { defaultBrowserType: _, ...phone } = devices['iPhone SE'];
  const { page } = await visit({ contextOptions: { ...phone, colorScheme: 'dark' } });
  await expect(noticeOn(page)).toBeInViewport({ ratio: 1 });
  expect((await noticeOn(page).boundingBox()).height).toBeLessThan(phone.viewport.height / 3);
  await expect(noticeOn(page)).toHaveCSS('color', 'rgb(255, 255, 255)');
  expect((await page.getByRole('button', { name: 'OK' }).boundingBox()).height).toBeGreaterThanOrEqual(24);
});

test("it keeps its looks under a strict policy and the site's styles, and moves nothing", async () => {
  const policy = `default-src 'none'; script-src 'self'; style-src 'self'; img-src data:`;
  const styles = `body { display: grid; gap: 50px; margin: 0; transform: scale(1) } div, button { color: red !important; padding: 30px }`;
  scene.origin.set('/site.css', styles);
  scene.origin.set('/strict.html', {
    body: pageWith(ARTICLE, '<link rel="stylesheet" href="/site.css">'),
    headers: { 'content-security-policy': policy },
  });
  const visitor = await visit({}, '/strict.html');
  const { page } = visitor;
  await expect(noticeOn(page)).toHaveCSS('color', 'rgb(0, 0, 0)');
  const box = await noticeOn(page).boundingBox();
  expect(box.y + box.height).toBe(page.viewportSize().height - 12);
  const height = await page.evaluate('document.body.offsetHeight');
  await page.getByRole('button', { name: 'OK' }).click();
  expect(await page.evaluate('document.body.offsetHeight')).toBe(height);
  expect(visitor.console).toEqual([]);
});

test("it takes the site's own words as text, from right to left too", async () => {
  const words = { notice: 'أنت تساعد هذا الموقع. <img src=x onerror=alert(1)>', off: 'إيقاف', dismiss: '</script>"\'' };
  scene.origin.set('/flower.js', await buildScript({ server: scene.world.server.url, consent: 'notice', words }));
  const { page } = await visit();
  await expect(page.getByRole('status')).toHaveText(words.notice);
  await expect(page.getByRole('button')).toHaveText([words.off, words.dismiss]);
  await expect(noticeOn(page)).toHaveCSS('direction', 'rtl');
});

for (const [language, direction, width, colorScheme] of [
  ['ar', 'rtl', 390, 'light'],
  ['de', 'ltr', 390, 'dark'],
  ['en', 'ltr', 1280, 'light'],
  ['ru', 'ltr', 1280, 'dark'],
] as const) {
  test(`in ${language}, ${width} px wide and ${colorScheme}, it fits and links to the privacy policy`, async () => {
    const install = { server: scene.world.server.url, consent: 'notice', language, privacyPolicy: '/privacy' } as const;
    scene.origin.set('/flower.js', await buildScript(install));
    const { page } = await visit({ contextOptions: { viewport: { width, height: 700 }, colorScheme } });
    await expect(noticeOn(page)).toBeInViewport({ ratio: 1 });
    await expect(noticeOn(page)).toHaveAttribute('lang', language);
    await expect(noticeOn(page)).toHaveCSS('direction', direction);
    await noticeOn(page).getByRole('link').click();
    await expect(page).toHaveURL(/\/privacy$/);
    await page.context().close();
  });
}
