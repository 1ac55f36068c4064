import type { Page } from 'puppeteer-core';
import { FIREFOX, startFirefox } from '../browsers/other-browser';
import { expect } from '../harness/test';
import { test } from './demo-process';

const NEXT_STEP = '[aria-current=step] button';

const expectText = (page: Page, selector: string, text: string | RegExp): Promise<void> =>
  expect(async () => {
    expect(await page.$eval(`aside >>> ${selector}`, ({ textContent }) => textContent)).toMatch(text);
  }).toPass({ intervals: [200], timeout: 20_000 });

async function pressStep(page: Page, name: string): Promise<void> {
  await expectText(page, NEXT_STEP, name);
  await page.click(`aside >>> ${NEXT_STEP}`);
}

async function takeStep(page: Page, name: string): Promise<Page> {
  const known = await page.browser().pages();
  await pressStep(page, name);
  const opened = async () => (await page.browser().pages()).find((other) => !known.includes(other));
  await expect.poll(opened).toBeDefined();
  return opened();
}

async function enter(page: Page, name: string): Promise<Page> {
  const newcomer = await takeStep(page, name);
  await expectText(newcomer, NEXT_STEP, 'Click on to the pictures');
  await expect
    .poll(() => newcomer.evaluate('window.flowerCDN?.stats().then(({ links }) => links.length)'))
    .toBeTruthy();
  await pressStep(newcomer, 'Click on to the pictures');
  await expectText(newcomer, '#headline', /\d kB came from (other visitors|a supporter)$/);
  return newcomer;
}

test.skip(!FIREFOX, 'This needs firefox-esr.');

test('in Firefox, which holds no first view, the button leads through the story all the same', async ({ demo }) => {
  test.slow();
  const firefox = await startFirefox();
  try {
    await firefox.open(await demo('--port', '0').url());
    await expectText(firefox.page, '#detail', 'Nobody else is online');
    const second = await enter(firefox.page, 'Open a second visitor');
    const third = await enter(second, 'Try it with the server slow');
    const plain = await takeStep(third, 'The same without Flower-CDN');
    const fifth = await takeStep(plain, 'Try it with the server down');
    await expectText(fifth, '#headline', /^The server failed, and \d+ kB came from other visitors$/);

    await pressStep(fifth, 'Try a film');
    await pressStep(fifth, 'Play the film');
    await expectText(fifth, '#files', 'a-year.webm');
    const viewer = await enter(fifth, 'Open a visitor to do the same');
    await pressStep(viewer, 'Play the film');
    await expectText(viewer, '#files', /a-year\.webm\s*another visitor/);

    const supporter = await takeStep(viewer, "Open a supporter's tab");
    await pressStep(supporter, 'Start as a supporter');
    const last = await enter(supporter, 'Swap all visitors for a new one');
    await expectText(last, '#hint', 'That is the whole story');
  } finally {
    await firefox.close();
  }
});
