import { setTimeout as sleep } from 'node:timers/promises';
import type { Page } from 'playwright-core';

const CLICK_TIMEOUT_MS = 2_000;
const LOAD_TIMEOUT_MS = 20_000;
const MAX_SCREENS = 40;

/** The paths, in the page's order, of its visible links that open another page of the site in the same tab. */
export function visibleLinks(page: Page): Promise<string[]> {
  return page.evaluate(() => [
    ...new Set(
      [...document.querySelectorAll('a')]
        .filter((link) => link.origin === location.origin && link.pathname !== location.pathname)
        .filter((link) => !link.hasAttribute('download') && ['', '_self', '_top'].includes(link.target))
        .filter((link) => link.checkVisibility({ visibilityProperty: true }))
        .map((link) => link.pathname),
    ),
  ]);
}

/** Rests the pointer on a link to `path`, clicks, and waits for the load. */
export async function followLink(page: Page, path: string, hoverMs: number): Promise<void> {
  const handle = await page.evaluateHandle(
    (path) =>
      [...document.querySelectorAll('a')].find(
        (link) =>
          link.origin === location.origin &&
          link.pathname === path &&
          link.target !== '_blank' &&
          link.checkVisibility({ visibilityProperty: true }),
      ),
    path,
  );
  const link = handle.asElement();
  if (!link) throw new Error(`${page.url()} shows no link to ${path}`);
  // A link that something covers is still within the keyboard's reach.
  const reached = await link.hover({ timeout: CLICK_TIMEOUT_MS }).then(
    () => true,
    () => false,
  );
  if (!reached) await link.focus();
  await sleep(hoverMs);
  const from = page.url();
  const press = reached ? page.mouse.down().then(() => page.mouse.up()) : page.keyboard.press('Enter');
  await Promise.all([page.waitForURL((url) => url.href !== from, { timeout: LOAD_TIMEOUT_MS }), press]);
  // Left where it is, the pointer would rest on whatever link the new page has there.
  await page.mouse.move(0, 0);
}

/** Scrolls to the end a screen at a time, and waits on each for the pictures in view. */
export async function scrollThrough(page: Page, pauseMs: number): Promise<void> {
  for (let screen = 0; screen < MAX_SCREENS; screen++) {
    await page.waitForFunction(
      () =>
        [...document.images].every((image) => {
          const { top, bottom, left, right } = image.getBoundingClientRect();
          const inView = bottom > 0 && top < innerHeight && right > 0 && left < innerWidth;
          return image.complete || !inView || !image.checkVisibility();
        }),
      null,
      { timeout: LOAD_TIMEOUT_MS },
    );
    const moved = await page.evaluate(() => {
      const from = scrollY;
      scrollBy({ top: innerHeight, behavior: 'instant' });
      return scrollY > from;
    });
    if (!moved) return;
    await sleep(pauseMs);
  }
}
