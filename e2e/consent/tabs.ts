import type { Page } from '@playwright/test';
import { expect, pageWith, randomPicture } from '../harness/test';
import type { Visitor } from '../harness/visitor';

export const LAZY_SITE = {
  '/lazy.html': pageWith(
    '<div style="height:20000px"></div><img loading="lazy" src="/lazy.bmp" width="100" height="100">',
  ),
  '/lazy.bmp': randomPicture(30_000),
  '/untagged.html': '<!doctype html><link rel="icon" href="data:,">',
};

export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });

export const noticeOn = (page: Page) => page.locator('#flower-cdn-notice').getByRole('region');

/** Why the page is not sharing, or `sharing`. */
export async function reasonIn(page: Page): Promise<string> {
  await page.waitForFunction('window.flowerCDN');
  return page.evaluate('flowerCDN.stats().then(({ reason }) => reason ?? "sharing")');
}

export async function secondTab({ context, page }: Visitor, path = '/'): Promise<Page> {
  const tab = await context.newPage();
  await tab.goto(new URL(path, page.url()).href);
  return tab;
}

/** Under Playwright every tab is always visible. */
export const setHidden = (page: Page, hidden: boolean) =>
  page.evaluate((hidden) => {
    Object.defineProperty(document, 'hidden', { value: hidden, configurable: true });
    document.dispatchEvent(new Event('visibilitychange'));
  }, hidden);

export async function scrollToPicture(page: Page): Promise<void> {
  await page.locator('img').scrollIntoViewIfNeeded();
  await expect(page.locator('img')).toHaveJSProperty('naturalWidth', 100);
  // A worker that was starting has finished by the time that it answers a second request.
  await page.evaluate('fetch("/lazy.bmp?again").then((response) => response.blob()).then(() => true)');
}

/** Returns a way to evaluate in the page, since Playwright loses its hold on one from the back-forward cache. */
export async function goBack({ context, page }: Visitor) {
  const session = await context.newCDPSession(page);
  const evaluate = async (expression: string) =>
    (await session.send('Runtime.evaluate', { expression, awaitPromise: true, returnByValue: true })).result.value;
  const leftAtMs = await evaluate('history.back(), performance.timeOrigin');
  await expect.poll(() => evaluate('performance.timeOrigin'), 'from the back-forward cache').toBeLessThan(leftAtMs);
  return evaluate;
}
