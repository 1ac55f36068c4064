import type { BrowserContextOptions, Locator, Page } from '@playwright/test';
import { expect } from '../harness/test';
import type { World } from '../harness/world';
import type { DemoProcess } from './demo-process';

export const FROM_VISITORS = /\d kB came from other visitors$/;

export const panelOf = (page: Page): Locator => page.getByRole('complementary', { name: 'Flower-CDN demo' });
export const headlineOf = (page: Page): Locator => panelOf(page).getByRole('status');
export const nextStepOf = (page: Page): Locator => panelOf(page).locator('[aria-current=step] button');
export const fileIn = (page: Page, name: string): Locator =>
  panelOf(page).getByRole('list', { name: 'Files' }).getByRole('listitem').filter({ hasText: name });

/** The first tab of a browser in which the whole story is played. */
export async function firstTab(world: World, demo: DemoProcess, contextOptions?: BrowserContextOptions): Promise<Page> {
  const visitor = await world.visitor({ site: { url: await demo.url() }, contextOptions });
  await visitor.join();
  await expect(headlineOf(visitor.page)).toHaveText("This page came from the site's server");
  return visitor.page;
}

/** Presses a button of the panel, and gives the tab that opens. */
export async function openTab(page: Page, name: string): Promise<Page> {
  const opened = page.context().waitForEvent('page');
  await panelOf(page).getByRole('button', { name }).click();
  return opened;
}

/** As `openTab`, for the button that the panel says is next. */
export async function takeStep(page: Page, name: string): Promise<Page> {
  await expect(nextStepOf(page)).toHaveText(name);
  return openTab(page, name);
}

/** Presses the next step's button, where that opens no tab. */
export async function pressStep(page: Page, name: string): Promise<void> {
  await expect(nextStepOf(page)).toHaveText(name);
  await nextStepOf(page).click();
}

/** The bytes that a text such as "1.2 MB" begins with. */
export function bytesIn(text: string): number {
  const [, figure, unit] = /([\d.]+) (bytes|kB|MB)/.exec(text);
  return Number(figure) * { bytes: 1, kB: 1e3, MB: 1e6 }[unit];
}

/** A row of the owner's table. */
export async function rowOf(page: Page, name: string | RegExp): Promise<{ waitedS: number; bytes: number }> {
  const cells = panelOf(page).getByRole('row', { name }).getByRole('cell');
  return {
    waitedS: Number.parseFloat(await cells.first().innerText()),
    bytes: bytesIn(await cells.last().innerText()),
  };
}

/** Waits until the owner's table has this visitor's load time. */
export const untilLoaded = (page: Page, name: string): Promise<void> =>
  expect(panelOf(page).getByRole('row', { name }).getByRole('cell').first()).toHaveText(/^[\d.]+ s$/);

export const picturesLoaded = (page: Page): Promise<boolean> =>
  page.evaluate(() => document.images.length > 0 && [...document.images].every(({ naturalWidth }) => naturalWidth));

/** All that the panel shows. Its host has no text of its own. */
export const wordsOf = (page: Page): Promise<string> => panelOf(page).locator('#panel').innerText();
