import type { Origin } from '../harness/origin';
import { expect, pageWith, randomPicture } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { offering } from '../scenes';
import type { OtherBrowser } from './other-browser';

const PICTURES = [30_000, 120_000, 1_920_000].map((size) => randomPicture(size));
const WIDTHS = [100, 200, 800];

export interface Gallery {
  page: string;
  pictures: string[];
}

let galleries = 0;

/** Adds a page with a style, a script and pictures that nobody has loaded yet. The last picture is a large file. */
export function addGallery(origin: Origin, headers = {}): Gallery {
  const name = `/gallery-${galleries++}`;
  const pictures = PICTURES.map((_, index) => `${name}-${index}.bmp`);
  const head = `<link rel="stylesheet" href="${name}.css"><script src="${name}.js"></script>`;
  const html = pageWith(pictures.map((path) => `<img src="${path}">`).join(''), head);
  origin.set(`${name}.html`, { body: html, headers });
  origin.set(`${name}.css`, 'body { margin: 7px }');
  origin.set(`${name}.js`, 'window.ran = true');
  for (const [index, path] of pictures.entries()) origin.set(path, PICTURES[index]);
  return { page: `${name}.html`, pictures };
}

/** The same, with its pictures on offer by this visitor. */
export async function heldGallery(origin: Origin, holder: Visitor): Promise<Gallery> {
  const gallery = addGallery(origin);
  for (const path of gallery.pictures) await holder.download(path);
  await offering(holder, gallery.pictures);
  return gallery;
}

export async function expectWhole(page: Pick<OtherBrowser, 'evaluate'>): Promise<void> {
  const look = `[
    window.ran,
    getComputedStyle(document.body).marginTop,
    ...[...document.images].map((image) => image.complete && image.naturalWidth),
  ]`;
  await expect.poll(() => page.evaluate(look)).toEqual([true, '7px', ...WIDTHS]);
}

export async function expectLoadsWhole(visitor: Visitor, { page }: Gallery): Promise<void> {
  await visitor.open(page);
  await expectWhole(visitor.page);
}
