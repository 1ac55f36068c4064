import type { Page } from '@playwright/test';
import { buildSupporterPage } from '../../cli/init/supporter-page';
import { expect, pageWith, randomPicture } from '../harness/test';
import type { Files, World, WorldOptions } from '../harness/world';
import { PATIENT } from '../scenes';
import { MIRROR_TOKEN, type Mirrored } from './mirrored';

export const PAGE = '/flower-support.html';
export const LINK = `${PAGE}#${encodeURIComponent(MIRROR_TOKEN)}`;

/** A page of three pictures. */
export function album(name: string): { path: string; pictures: string[]; bytes: number; files: Files } {
  const bodies = [1, 2, 3].map((n) => [`/${name}-${n}.bmp`, randomPicture(200_000, `${name}${n}`)] as const);
  const pictures = bodies.map(([path]) => path);
  const path = `/${name}.html`;
  return {
    path,
    pictures,
    bytes: bodies.reduce((sum, [, body]) => sum + body.length, 0),
    files: { ...Object.fromEntries(bodies), [path]: pageWith(pictures.map((src) => `<img src="${src}">`).join('')) },
  };
}

export type Album = ReturnType<typeof album>;

/** Starts a site that has the supporter's page. Its first page links to the others, so the notary may read them. */
export async function startSupported(world: World, site: Mirrored, files: Files, options?: WorldOptions) {
  const links = Object.keys(files).filter((path) => path.endsWith('.html'));
  const home = pageWith(links.map((path) => `<a href="${path}">An album</a>`).join(''));
  const origin = await site.start(
    { '/': home, ...files },
    { settings: process.env.DEFAULT_PATIENCE ? {} : PATIENT, ...options },
  );
  origin.set(PAGE, (await buildSupporterPage(world.server.url)).html);
  return origin;
}

export const press = (page: Page, name: string): Promise<void> => page.getByRole('button', { name }).click();

export const expectHeadline = (page: Page, headline: string): Promise<void> =>
  expect(page.locator('[role=status] b:visible')).toHaveText(headline, { timeout: 30_000 });

/** A new visitor sees the album and leaves. No picture of it may come from the origin to that visitor. */
export async function expectServed(world: World, site: Mirrored, { path, pictures }: Album): Promise<void> {
  const before = site.bytesSent(pictures, 'browsers');
  const visitor = await world.visitor();
  const { peer } = await visitor.join();
  await expect
    .poll(() => world.server.sent.some(({ to, message }) => to === peer && message.type === 'PAGE'))
    .toBe(true);
  await visitor.until(({ links }) => links.length);
  await visitor.open(path);
  expect(await visitor.page.evaluate(() => [...document.images].filter((i) => i.naturalWidth).length)).toBe(3);
  expect(site.bytesSent(pictures, 'browsers') - before, 'bytes from the origin').toBe(0);
  await visitor.leave();
}
