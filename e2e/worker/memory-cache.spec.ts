import type { Page } from '@playwright/test';
import { expect, pageWith, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import type { World } from '../harness/world';
import { member, offering } from '../scenes';
import { follow, NEW, OLD, pictureWidth } from './looking';

const FILES = ['/app.js', '/photo.bmp', '/site.css'];
const PAGE = pageWith(`<link rel="stylesheet" href="site.css"><script src="app.js"></script><img src="photo.bmp">
  <a href="a.html">A</a> <a href="b.html">B</a>`);

const filesOf = (words: string, colour: string, picture: typeof OLD) => ({
  '/app.js': `document.write('<h1>${words}</h1>')`,
  '/site.css': `h1 { color: ${colour} }`,
  '/photo.bmp': picture.body,
});
const OLD_FILES = filesOf('old', 'rgb(255, 0, 0)', OLD);
const NEW_FILES = filesOf('new', 'rgb(0, 128, 0)', NEW);

async function expectNew(page: Page): Promise<void> {
  await expect(page.locator('h1')).toHaveText('new');
  await expect(page.locator('h1')).toHaveCSS('color', 'rgb(0, 128, 0)');
  expect(await pictureWidth(page)).toBe(NEW.width);
}

/** Which of the files the page had to ask the worker for. */
const askedOfWorker = (page: Page): Promise<string[]> =>
  page.evaluate(
    (paths) =>
      paths.filter((path) => {
        const [entry] = performance.getEntriesByName(location.origin + path) as PerformanceResourceTiming[];
        return entry.workerStart > 0;
      }),
    FILES,
  );

/** A visitor on their third page, who got the files from the origin. With company, the store has answered for them since. */
async function onThirdPage(world: World, hasCompany: boolean): Promise<Visitor> {
  if (hasCompany) await member(world);
  const visitor = await member(world, {}, '/a.html');
  if (hasCompany) await offering(visitor, FILES);
  await follow(visitor.page, 'B');
  expect(await askedOfWorker(visitor.page)).toEqual(FILES);
  await visitor.until(({ sharing }) => sharing);
  await follow(visitor.page, 'A');
  await visitor.until(({ sharing }) => sharing);
  return visitor;
}

const startSite = (world: World, files: object = OLD_FILES) =>
  world.start({ '/a.html': PAGE, '/b.html': PAGE, ...files });

for (const [who, hasCompany] of [
  ['a lone visitor', false],
  ['a visitor with company', true],
] as const) {
  test(`${who} reuses files from the tab's memory, until a hard reload replaces them`, async ({ world }) => {
    const origin = await startSite(world);
    const visitor = await onThirdPage(world, hasCompany);
    const { page } = visitor;
    expect(await askedOfWorker(page)).toEqual([]);
    const fromOrigin = (await visitor.stats()).files.filter(({ from }) => from === 'origin').map(({ path }) => path);
    expect(fromOrigin.filter((path) => FILES.includes(path)).sort()).toEqual(FILES);

    for (const [path, body] of Object.entries(NEW_FILES)) origin.set(path, body);
    origin.clearLog();
    await visitor.hardReload();
    await expectNew(page);
    await visitor.until(({ sharing }) => sharing);
    await follow(page, 'B');
    await expectNew(page);
    expect(origin.log.filter(({ method, path }) => method === 'HEAD' && path !== '/flower.js')).toEqual([]);
  });

  test(`${who} sees at the next click a replaced file that is marked no-cache`, async ({ world }) => {
    const marked = (files: object) =>
      Object.entries(files).map(([path, body]) => [path, { body, headers: { 'cache-control': 'no-cache' } }] as const);
    const origin = await startSite(world, Object.fromEntries(marked(OLD_FILES)));
    const { page } = await onThirdPage(world, hasCompany);
    for (const [path, file] of marked(NEW_FILES)) origin.set(path, file);
    await follow(page, 'B');
    await expectNew(page);
  });
}
