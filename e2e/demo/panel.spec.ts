import { devices } from '@playwright/test';
import { followLink } from '../../cli/demo/browse';
import { readStats, untilStats } from '../../cli/demo/page-stats';
import { expect } from '../harness/test';
import { test } from './demo-process';
import {
  FROM_VISITORS,
  fileIn,
  firstTab,
  headlineOf,
  nextStepOf,
  openTab,
  panelOf,
  rowOf,
  takeStep,
  wordsOf,
} from './panel';

const JARGON = /\b(no-server|no-holder|unproven|first-view|peers?|origin|notary|directory|vouch\w*|holds)\b|\d ms/i;

test('a file from the HTTP cache is not put down to the server, and nothing is said in jargon', async ({
  demo,
  world,
}) => {
  const page = await firstTab(world, demo('--port', '0'));
  await expect(fileIn(page, 'evening.jpg')).toContainText('the server');
  await expect(panelOf(page)).toContainText(/Loaded in \d\.\d+ s/);
  await expect(panelOf(page)).toContainText(/\d kB more\s*than/);
  expect(await wordsOf(page)).not.toMatch(JARGON);

  await followLink(page, '/meadows.html', 0);
  await expect(fileIn(page, 'the-mere.jpg')).toContainText('the server');
  await expect(fileIn(page, 'site.css')).toContainText('already here');
  await followLink(page, '/', 0);
  await expect(headlineOf(page)).toHaveText("This browser already had this page's files");

  // It says that files came from others only on a page whose files did.
  const second = await openTab(page, 'New visitor');
  await expect(headlineOf(second)).toHaveText(FROM_VISITORS);
  await followLink(second, '/flowers.html', 0);
  await expect(fileIn(second, 'poppy.jpg')).toContainText('the server');
  await expect(headlineOf(second)).toHaveText("This page came from the site's server");
  expect(await wordsOf(second)).not.toMatch(JARGON);
});

test("a file's name is shown as text", async ({ demo, world }) => {
  const page = await firstTab(world, demo('--port', '0'));
  await page.evaluate(
    `document.body.append(Object.assign(document.createElement('a'), { href: '/&lt;b&gt;', download: '' }))`,
  );
  const files = [{ path: '/&lt;b&gt;', from: 'origin', bytes: 1 }];
  await page.evaluate(`flowerCDN.stats = async () => (${JSON.stringify({ ...(await readStats(page)), files })})`);
  await expect(fileIn(page, '&lt;b&gt;')).toBeVisible();
});

test('each new visitor is new, across navigations, and starting afresh forgets them all', async ({ demo, world }) => {
  const first = await firstTab(world, demo('--port', '0'));
  const second = await openTab(first, 'New visitor');
  await followLink(first, '/flowers.html', 0);
  const third = await openTab(first, 'New visitor');
  await expect(third).toHaveURL(/flowers\.html$/);
  const stats = await Promise.all([first, second, third].map((page) => untilStats(page, ({ peer }) => peer)));
  expect(new Set(stats.map(({ peer }) => peer)).size).toBe(3);

  await panelOf(third).getByRole('radio', { name: 'Down' }).check();
  await panelOf(third).getByRole('button', { name: 'Start afresh' }).click();
  await expect(headlineOf(second)).toHaveText('The demo has started afresh');
  await expect(headlineOf(third)).toHaveText("This page came from the site's server");
  await expect(panelOf(third)).toContainText('Nobody else is online');
  await expect(panelOf(third).getByRole('row', { name: /^Visitor \d/ })).toHaveCount(1);
  expect((await rowOf(third, 'In all')).bytes).toBeLessThan(400_000);
  await expect(headlineOf(await takeStep(third, 'Open a second visitor'))).toHaveText(FROM_VISITORS);
});

test('on a phone, which gives nothing, the advice is a supporter, and it works', async ({ demo, world }) => {
  const first = await firstTab(world, demo('--port', '0'), devices['Pixel 7']);
  await expect(panelOf(first)).toContainText('A phone takes files and gives none');
  const supporter = await takeStep(first, "Open a supporter's tab");
  await supporter.getByRole('button', { name: 'Start', exact: true }).click();
  const second = await takeStep(supporter, 'Swap all visitors for a new one');
  await expect(headlineOf(second)).toHaveText(/\d kB came from a supporter$/);
});

test('where links cannot open, it says so and gives no advice', async ({ demo, world }) => {
  // The candidates never arrive, as behind a firewall that drops UDP.
  const initScript = 'RTCPeerConnection.prototype.addIceCandidate = async () => {}';
  const visitor = await world.visitor({ site: { url: await demo('--port', '0').url() }, initScript });
  await visitor.join();
  await expect(headlineOf(visitor.page)).toHaveText('This browser cannot share');
  await expect(panelOf(visitor.page)).toContainText('it could not link even to itself');
  await expect(nextStepOf(visitor.page)).toBeHidden();
});

test('after Turn off it still counts what the server sent, and after Ctrl+C it says that all has stopped', async ({
  demo,
  world,
}) => {
  const running = demo('--port', '0');
  const page = await firstTab(world, running);
  await page.getByRole('button', { name: 'Turn off' }).click();
  await expect(panelOf(page)).toContainText('This visitor has turned sharing off');
  await expect(fileIn(page, 'evening.jpg')).toHaveText(/the server\s*247 kB/);

  running.child.kill('SIGINT');
  expect((await running.ended).code).toBe(0);
  await expect(headlineOf(page)).toHaveText('The demo has stopped');
  await expect(nextStepOf(page)).toBeHidden();
});

test('a browser that remembers an earlier demo shares in the next', async ({ demo, world }) => {
  const earlier = demo('--port', '0');
  const page = await firstTab(world, earlier);
  earlier.child.kill('SIGINT');
  await earlier.ended;
  await page.goto(await demo('--port', new URL(page.url()).port).url());
  await expect(panelOf(page)).toContainText('Nobody else is online');
  await expect(headlineOf(await takeStep(page, 'Open a second visitor'))).toHaveText(FROM_VISITORS);
});
