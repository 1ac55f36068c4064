import { expect, pageWith, randomPicture, sha256 } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import type { VisitorOptions, World } from '../harness/world';
import { isSettled } from '../scenes';
import { follow } from '../worker/looking';

export const PICTURES = Object.fromEntries([1, 2, 3].map((n) => [`/${n}.bmp`, randomPicture(120_000, n)]));
export const WIDTH = 200;
export const HOME = pageWith('<a href="/gallery.html">Gallery</a>');

export const galleryOf = (urls: string[], attributes = ''): string =>
  pageWith(urls.map((url) => `<img src="${url}" ${attributes}>`).join(''));

export const widthsOn = ({ page }: Visitor): Promise<number[]> =>
  page.evaluate('[...document.images].map((image) => image.naturalWidth)');

/** A hash of the pixels that the gallery shows. A page cannot read another origin's, so it takes a screenshot. */
export const pixelsOn = async ({ page }: Visitor): Promise<string> =>
  sha256(await page.screenshot({ clip: { x: 0, y: 0, width: 4 * WIDTH, height: 2 * WIDTH } }));

/** Somebody who comes by a link to the home page. */
export async function arrival(world: World, options?: VisitorOptions): Promise<Visitor> {
  const visitor = await world.visitor(options);
  await visitor.joinByLink('/');
  await visitor.until(isSettled);
  return visitor;
}

/** The visitor opens the gallery, and then offers so many files. */
export async function view(visitor: Visitor, files: number): Promise<void> {
  await follow(visitor.page, 'Gallery');
  await visitor.until((stats) => {
    const offered = stats.stored.paths.filter((path) => visitor.announcements?.include(path, stats));
    return isSettled(stats) && offered.filter((path) => !/^\/(gallery.html)?$/.test(path)).length >= files;
  });
}

/**
 * Two visitors see the gallery, and a third then gets from them all that the first got from the host.
 * `reset` is called before the third looks.
 */
export async function expectThirdFromPeers(
  world: World,
  options?: VisitorOptions,
  reset?: () => void,
): Promise<Visitor> {
  const holders = [await arrival(world, options), await arrival(world, options)];
  for (const holder of holders) await view(holder, 3);
  const third = await arrival(world, options);
  reset?.();
  await follow(third.page, 'Gallery');
  expect(await widthsOn(third)).toEqual([WIDTH, WIDTH, WIDTH]);
  const { files } = await third.until((stats) => stats.files.length >= 3);
  expect(await pixelsOn(third)).toBe(await pixelsOn(holders[0]));
  expect(files.filter(({ from }) => from === 'origin')).toEqual([]);
  expect((await third.stats()).bytes.peers).toBeGreaterThanOrEqual(3 * 120_000);
  return third;
}
