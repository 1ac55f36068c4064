import { readFile } from 'node:fs/promises';
import type { Page } from '@playwright/test';
import { SLOW_ORIGIN_BPS } from '../../cli/demo/tour/state';
import { expect, sha256 } from '../harness/test';
import { test } from './demo-process';
import {
  bytesIn,
  FROM_VISITORS,
  fileIn,
  firstTab,
  headlineOf,
  openTab,
  panelOf,
  picturesLoaded,
  pressStep,
  rowOf,
  takeStep,
  untilLoaded,
} from './panel';

const HERO_BYTES = (await readFile('demo-site/public/pictures/evening.jpg')).length;

async function playAndDownload(page: Page): Promise<void> {
  await pressStep(page, 'Play the film');
  await expect.poll(() => page.evaluate('document.querySelector("video").currentTime')).toBeGreaterThan(0.5);
  const started = page.waitForEvent('download');
  await pressStep(page, 'Save the report');
  const saved = await readFile(await (await started).path());
  expect(sha256(saved)).toBe(sha256(await readFile('demo-site/public/annual-report.pdf')));
  await expect(page).toHaveURL(/report\.html$/);
}

test('the yellow button tells the whole story, in one browser', async ({ demo, world }) => {
  const first = await firstTab(world, demo('--port', '0'));

  const second = await test.step('a second visitor gets files from the first', async () => {
    const page = await takeStep(first, 'Open a second visitor');
    await expect(headlineOf(page)).toHaveText(FROM_VISITORS);
    await expect(fileIn(page, 'evening.jpg')).toContainText('another visitor');
    await expect(panelOf(first)).toContainText(/This visitor has given 2\d\d kB/);
    expect((await rowOf(page, 'Visitor 1')).bytes).toBeGreaterThan(HERO_BYTES);
    expect((await rowOf(page, 'Visitor 2')).bytes).toBeLessThan(HERO_BYTES / 4);
    return page;
  });

  const fourth =
    await test.step('with the origin slow, only a visitor without Flower-CDN waits for its line', async () => {
      const page = await takeStep(second, 'Try it with the server slow');
      await expect(headlineOf(page)).toHaveText(FROM_VISITORS);
      await expect(panelOf(page).getByRole('radio', { name: 'Slow' })).toBeChecked();
      const plain = await takeStep(page, 'The same without Flower-CDN');
      await untilLoaded(plain, 'Visitor 4');
      expect(await plain.evaluate('window.flowerCDN')).toBeUndefined();
      const without = await rowOf(plain, 'Visitor 4');
      expect(without.waitedS).toBeGreaterThan((8 * HERO_BYTES) / SLOW_ORIGIN_BPS);
      expect(without.bytes).toBeGreaterThan(HERO_BYTES);
      await untilLoaded(plain, 'Visitor 3');
      expect((await rowOf(plain, 'Visitor 3')).bytes).toBeLessThan(HERO_BYTES / 4);
      return plain;
    });

  const fifth = await test.step('with the origin down, a newcomer still gets the page', async () => {
    const page = await takeStep(fourth, 'Try it with the server down');
    await expect(headlineOf(page)).toHaveText(/^The server failed, and \d+ kB came from other visitors$/);
    await expect(page.getByRole('heading', { name: 'Let the valley flower again' })).toBeVisible();
    expect(await picturesLoaded(page)).toBe(true);
    expect((await fetch(first.url())).status).toBe(503);
    const plain = await openTab(page, 'One without Flower-CDN');
    await expect(plain.getByRole('heading', { name: '503 Service Unavailable' })).toBeVisible();
    await plain.close();
    return page;
  });

  await test.step("the owner's net saving is what peers gave, less every cost", async () => {
    await expect(async () => {
      const net = await panelOf(fifth).locator('#net').innerText();
      expect(net).toMatch(/^\d+ kB less/);
      const [saved, plain] = [bytesIn(net), bytesIn(net.slice(net.indexOf('than')))];
      // Five visitors have had the home page, and the sixth an error.
      expect(plain / (5 * HERO_BYTES)).toBeCloseTo(1.03, 1);
      expect(Math.abs(plain - saved - (await rowOf(fifth, 'In all')).bytes)).toBeLessThan(12_000);
      expect((await rowOf(fifth, 'Checking the files')).bytes).toBeGreaterThan(HERO_BYTES);
      expect((await rowOf(fifth, 'Introducing')).bytes).toBeGreaterThan(1_000);
    }).toPass({ timeout: 15_000 });
  });

  const viewer = await test.step('a film and a download come from the visitor who has them', async () => {
    await pressStep(fifth, 'Try a film and a download');
    await playAndDownload(fifth);
    const page = await takeStep(fifth, 'Open a visitor to do the same');
    await expect(headlineOf(page)).toHaveText(FROM_VISITORS);
    await playAndDownload(page);
    for (const name of ['a-year.webm', 'annual-report.pdf'])
      await expect(fileIn(page, name)).toContainText('another visitor');
    return page;
  });

  await test.step("a supporter's tab serves a visitor who is otherwise alone", async () => {
    const supporter = await takeStep(viewer, "Open a supporter's tab");
    await pressStep(supporter, 'Start as a supporter');
    await expect(headlineOf(supporter)).toHaveText('A supporter is online');
    const page = await takeStep(supporter, 'Swap all visitors for a new one');
    for (const gone of [first, viewer]) await expect(gone.getByRole('heading')).toHaveText('This visitor has left');
    await expect(fileIn(page, 'evening.jpg')).toContainText('a supporter');
    await expect(panelOf(page)).toContainText('That is the whole story');
    expect((await rowOf(page, 'Filling the supporter')).bytes).toBeGreaterThan(HERO_BYTES);
  });
});
