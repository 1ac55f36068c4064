import type { Page } from '@playwright/test';
import { followLink } from '../../cli/demo/browse';
import { expectAccessible } from '../harness/looks';
import { expect } from '../harness/test';
import { test } from './demo-process';
import { FROM_VISITORS, firstTab, headlineOf, nextStepOf, openTab, panelOf, takeStep, untilLoaded } from './panel';

const noticeIn = (page: Page) => page.getByRole('button', { name: 'Turn off' });

/** The names of the site's links that a finger would not reach. */
const coveredLinks = (page: Page): Promise<string[]> =>
  page.locator('nav a').evaluateAll((links) =>
    links.flatMap((link) => {
      const { x, y, width, height } = link.getBoundingClientRect();
      return document.elementFromPoint(x + width / 2, y + height / 2) === link ? [] : link.textContent;
    }),
  );

test('axe-core finds nothing serious on the demo, the notice, a copy or the busy page', async ({ demo, world }) => {
  const first = await firstTab(world, demo('--port', '0'));
  // The notice stays while it has the focus.
  await noticeIn(first).focus();
  await expectAccessible(first, 'first', { fullPage: false });
  await expect(noticeIn(first)).toBeVisible();
  await followLink(first, '/report.html', 0);
  await expectAccessible(first, 'report');
  await followLink(first, '/', 0);

  const second = await takeStep(first, 'Open a second visitor');
  await expect(headlineOf(second)).toHaveText(FROM_VISITORS);
  await panelOf(second).getByRole('button', { name: 'Less' }).click();
  await panelOf(second).getByRole('button', { name: 'More' }).click();
  await expectAccessible(second, 'second');

  const third = await openTab(second, 'Try it with the server down');
  await expect(headlineOf(third)).toContainText('The server failed');
  expect(await coveredLinks(third)).toEqual([]);
  // The copy's notice is a `<dialog>` so that it closes with no script, and has the role of a status.
  await expectAccessible(third, 'copy', { fullPage: false, allowed: ['minor aria-allowed-role: dialog'] });

  // Nobody has read this page, so the busy page stays. Its next try would interrupt axe-core.
  const busy = await first.context().newPage();
  await busy.addInitScript('navigation.onnavigate = (event) => event.preventDefault()');
  await busy.goto(new URL('/seasons.html', first.url().replace('//', '//a.')).href);
  await expect(busy.getByText('it will try again by itself')).toBeVisible();
  await expect(headlineOf(busy)).toHaveText('The server did not send this page');
  await expectAccessible(busy, 'busy', { fullPage: false });
});

test('the picture for the docs', async ({ demo, world }) => {
  const first = await firstTab(world, demo('--port', '0'), { viewport: { width: 1280, height: 900 } });
  const second = await takeStep(first, 'Open a second visitor');
  const third = await takeStep(second, 'Try it with the server slow');
  await expect(headlineOf(third)).toHaveText(FROM_VISITORS);
  await takeStep(third, 'The same without Flower-CDN');
  await untilLoaded(third, 'Visitor 4');
  await expect(panelOf(third)).toContainText(/\d kB less/);
  await third.getByRole('button', { name: 'OK', exact: true }).click();
  await third.screenshot({ path: test.info().outputPath('demo.png') });
});

test('each control of the panel shows the focus, and the keyboard turns the switch', async ({ demo, world }) => {
  const page = await firstTab(world, demo('--port', '0'));
  await page.getByRole('link', { name: 'Report', exact: true }).focus();
  const controls = (await panelOf(page).getByRole('button').count()) + 1;
  for (let presses = 0; presses < controls; presses++) {
    await page.keyboard.press('Tab');
    const ringed = panelOf(page).locator('button:focus, label:has(:focus)');
    await expect(ringed).toHaveCSS('outline', 'rgb(255, 255, 255) solid 3px');
  }
  await panelOf(page).getByRole('radio', { name: 'Working' }).press('ArrowLeft');
  await expect.poll(async () => (await fetch(page.url())).status).toBe(503);
  await expect(panelOf(page).getByRole('radio', { name: 'Down' })).toBeFocused();
});

test('nothing covers the navigation on a phone, and a folded panel leaves no column', async ({ demo, world }) => {
  const page = await firstTab(world, demo('--port', '0'), { viewport: { width: 390, height: 660 } });
  await expect(noticeIn(page)).toBeVisible();
  await expect(nextStepOf(page)).toBeInViewport();
  expect(await coveredLinks(page)).toEqual([]);
  await panelOf(page).getByRole('button', { name: 'More' }).click();
  expect(await coveredLinks(page)).toEqual([]);

  await page.setViewportSize({ width: 1280, height: 800 });
  const siteWidth = async () => (await page.locator('main').boundingBox()).width;
  await expect.poll(siteWidth).toBeLessThan(1000);
  await panelOf(page).getByRole('button', { name: 'Less' }).click();
  expect(await siteWidth()).toBe(1280);
  await page.screenshot({ path: test.info().outputPath('folded.png') });
});
