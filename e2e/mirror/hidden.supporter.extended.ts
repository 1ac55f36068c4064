import { setTimeout as sleep } from 'node:timers/promises';
import { type Browser, connect, launch } from 'puppeteer-core';
import { launchOptions } from '../../cli/demo/browser';
import { expect } from '../harness/test';
import { test } from './mirrored';
import { album, expectServed, LINK, startSupported } from './supporter';

const HIDDEN_MS = Number(process.env.HIDDEN_MINUTES ?? 15) * 60_000;
/** Puppeteer passes these, and people's browsers have none of them. */
const KEEPING_AWAKE = [
  '--disable-background-timer-throttling',
  '--disable-backgrounding-occluded-windows',
  '--disable-renderer-backgrounding',
];

/** In the page: the longest that a timer of 100 ms has been held up, and each change of visibility. */
const WATCH = `{
  const seen = (window.seen = { longestGapMs: 0, states: [] });
  let lastMs = performance.now();
  setInterval(() => {
    seen.longestGapMs = Math.max(seen.longestGapMs, performance.now() - lastMs);
    lastMs = performance.now();
  }, 100);
  document.addEventListener('visibilitychange', () => seen.states.push(document.visibilityState));
}`;

/** Presses Start, goes to another tab, and takes the debugger away. */
async function startAndHide(link: string): Promise<Browser> {
  const { executablePath, args } = await launchOptions();
  const env = { ...process.env, TZ: 'Europe/Paris' };
  const ignoreDefaultArgs = KEEPING_AWAKE;
  const browser = await launch({ executablePath, args: [...args, '--no-sandbox'], env, ignoreDefaultArgs });
  await browser.defaultBrowserContext().overridePermissions(new URL(link).origin, ['microphone']);
  const page = await browser.newPage();
  await page.goto(link);
  await page.click('#start');
  await page.waitForFunction("document.title.startsWith('Helping')");
  await page.evaluate(WATCH);
  await (await browser.newPage()).bringToFront();
  await expect.poll(() => page.evaluate('document.visibilityState')).toBe('hidden');
  return browser;
}

test('a tab that has long been hidden still serves and fills, and rejoins after its computer has slept', async ({
  world,
  site,
}) => {
  test.setTimeout(HIDDEN_MS + 300_000);
  const [early, late] = [album('early'), album('late')];
  const origin = await startSupported(world, site, { ...early.files, ...late.files });
  const browser = await startAndHide(new URL(LINK, origin.url).href);
  // It is the first of a group that holds all of the browser's processes.
  const group = -(browser.process()?.pid as number);
  try {
    const browserWSEndpoint = browser.wsEndpoint();
    await expectServed(world, site, early);
    const [{ id }] = await site.online();
    const welcomes = () => world.server.sent.filter(({ to, message }) => to === id && message.type === 'WELCOME');
    await browser.disconnect();

    await sleep(HIDDEN_MS);
    await expectServed(world, site, early);
    await expectServed(world, site, late);
    expect(welcomes(), 'it never lost the server').toHaveLength(1);
    expect(site.bytesSent([...early.pictures, ...late.pictures], 'mirrors')).toBe(early.bytes + late.bytes);

    const watcher = await connect({ browserWSEndpoint });
    const page = (await watcher.pages()).find((each) => each.url().includes('flower-support'));
    const seen = (await page?.evaluate('seen')) as { longestGapMs: number; states: string[] };
    await watcher.disconnect();
    console.log(`The hidden page's timers were held up for as long as ${Math.round(seen.longestGapMs)} ms.`);
    expect(seen.states).toEqual(['hidden']);
    expect(seen.longestGapMs, 'the browser did throttle the page').toBeGreaterThan(30_000);

    process.kill(group, 'SIGSTOP');
    await expect.poll(() => site.online(), { timeout: 60_000 }).toEqual([]);
    process.kill(group, 'SIGCONT');
    await expect.poll(() => site.online(), { timeout: 60_000 }).toMatchObject([{ id, files: 6 }]);
    await expectServed(world, site, late);
  } finally {
    process.kill(group, 'SIGKILL');
  }
});
