import { readFile } from 'node:fs/promises';
import type { Page } from '@playwright/test';
import type { Handler, Origin } from '../harness/origin';
import { expect, randomPicture, sha256 } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import type { World } from '../harness/world';
import { isSettled, member, offering } from '../scenes';

/** Two versions of a picture, which a test tells apart by their widths. */
export const OLD = { body: randomPicture(30_000), width: 100 };
export const NEW = { body: randomPicture(120_000), width: 200 };

/** The width of the page's first picture, once the page has loaded. 0 if it is broken. */
export async function pictureWidth(page: Page): Promise<number> {
  await page.waitForFunction('document.images[0]?.complete');
  return page.evaluate('document.images[0].naturalWidth');
}

export async function follow(page: Page, name: string): Promise<void> {
  await Promise.all([page.waitForNavigation(), page.getByRole('link', { name, exact: true }).click()]);
}

/** Clicks a link, and gives the name and the hash of the file that is saved. */
export async function save(page: Page, name: string): Promise<[string, string]> {
  const [download] = await Promise.all([
    page.waitForEvent('download', { timeout: 15_000 }),
    page.getByRole('link', { name, exact: true }).click(),
  ]);
  return [download.suggestedFilename(), sha256(await readFile(await download.path()))];
}

/** A visitor who came by a link from another site, and has a place in an overlay. */
export async function newcomer(world: World, path = '/'): Promise<Visitor> {
  const visitor = await world.visitor();
  await visitor.joinByLink(path);
  await visitor.until(isSettled);
  return visitor;
}

/** One visitor who has seen `page` and offers its `files`, and a second who is on the home page. */
export async function holderAndReader(world: World, origin: Origin, page: string, files: string[]) {
  const holder = await member(world, {}, page);
  const reader = await newcomer(world);
  await offering(holder, files);
  origin.clearLog();
  return { holder, reader };
}

/** As a web server sends a name that nobody encoded. */
export const rawAttachment = (name: string): string => Buffer.from(`attachment; filename="${name}"`).toString('latin1');

/** Answers once, and is gone after that. */
export function oneTime(handler: Handler): Handler {
  let uses = 0;
  return (request, response) => (uses++ ? void response.writeHead(410).end('Used up') : handler(request, response));
}

export function expectNoneFromOrigin(origin: Origin, path: string): void {
  expect(origin.bytesSent(path), `bytes of ${path} from the origin`).toBe(0);
}
