import { Signaling } from '../../harness/signaling';
import { test as base, expect } from '../../harness/test';
import { openDashboard, ownerOf, token } from './owner';
import { shareOnce } from './share-once';

/** The dashboard is open on a server with two sites, each of which has shared one file. */
const test = base.extend<{ sites: { url: string; name: string }[] }>({
  sites: [
    async ({ world, page }, use) => {
      const origins = await world.startSites([{}, {}], { token });
      for (const [i, origin] of origins.entries())
        await shareOnce(world.server.port, origin, `/p/%C3%A9${i}.svg`, 9_000);
      await openDashboard(page, world);
      await use(origins.map(({ url }) => ({ url, name: new URL(url).host })));
    },
    { auto: true },
  ],
});

const lookAgain = (page) => page.evaluate("document.dispatchEvent(new Event('visibilitychange'))");

test('it opens on all sites, and a reload keeps the chosen site and period', async ({ page, sites }) => {
  const site = page.getByLabel('Site', { exact: true });
  await expect(site).toHaveValue('');
  await expect(page.locator('#files li')).toHaveCount(2);
  await site.selectOption(sites[0].url);
  await page.getByText('Month').click();
  await page.reload();
  await expect(page.locator('#files .name')).toHaveText([`${sites[0].name}/p/é0.svg`]);
  await expect(site).toHaveValue(sites[0].url);
  await expect(page.getByLabel('Month')).toBeChecked();
  await expect(page.locator('#purge h2')).toHaveText(`Purge on ${sites[0].name}`);
});

test('one paused site is named among all, and its row follows the command line', async ({ world, page, sites }) => {
  await ownerOf(world).command('pause', { site: sites[0].url });
  await page.getByLabel('Site', { exact: true }).selectOption('');
  await expect(page.locator('#status')).toContainText(`Sharing is paused on ${sites[0].name}.`);
  await expect(page.locator('#switches .note')).toHaveText(['Sharing is paused', 'Sharing is on']);
  await ownerOf(world).command('resume');
  await lookAgain(page);
  await expect(page.locator('#switches .note')).toHaveText(['Sharing is on', 'Sharing is on']);
});

test('a double click pauses one site once, and no word of it stays after a resume', async ({ world, page, sites }) => {
  const paused = async () => (await ownerOf(world).summary()).sites.map(({ paused }) => paused);
  await page.getByLabel('Site', { exact: true }).selectOption(sites[1].url);
  await expect(page.locator('#files li')).toHaveCount(1);
  const sent = [];
  page.on('request', (request) => request.method() === 'POST' && sent.push(request.url().split('/').pop()));
  await page.getByRole('button', { name: 'Pause sharing' }).click();
  await page.getByRole('button', { name: 'Resume sharing' }).hover();
  await page.mouse.down({ clickCount: 2 });
  await page.mouse.up({ clickCount: 2 });
  await page.evaluate("fetch('../healthz')");
  expect([sent, await paused()]).toEqual([['pause'], [false, true]]);
  await expect(page.getByRole('button', { name: 'Resume sharing' })).toBeFocused();
  await ownerOf(world).command('resume');
  await lookAgain(page);
  await expect(page.getByRole('button', { name: 'Pause sharing' })).toBeVisible();
  await expect(page.getByText(/Sharing is paused/)).toHaveCount(0);
});

test('a purge takes a name from the list of files, and says what it matched', async ({ page, sites }) => {
  const purge = async (target) => {
    await page.getByLabel('Address to purge').fill(target);
    await page.keyboard.press('Enter');
    return page.locator('#purge-outcome');
  };
  await expect(await purge('/p/')).toContainText('No shared file');
  await expect(await purge('/'.repeat(3_000))).toContainText('at most 2048 characters');
  const name = await page.locator('#files .name', { hasText: sites[0].name }).textContent();
  await expect(await purge(name)).toContainText(`Purged 1 shared file on ${sites[0].name}: /p/é0.svg.`);
  await expect(await purge('/p/*')).toContainText(`${sites[1].name}/p/é1.svg`);
});

test('it goes on when the chosen site is taken out of --site', async ({ world, page, sites }) => {
  await page.getByLabel('Site', { exact: true }).selectOption(sites[1].url);
  await world.server.stop();
  const withOne = new Signaling({ sites: [{ url: sites[0].url }], token });
  withOne.port = world.server.port;
  await withOne.start();
  try {
    await lookAgain(page);
    await expect(page.locator('#site option')).toHaveText([sites[0].name]);
    await expect(page.locator('#status')).toContainText('No visitor has connected');
  } finally {
    await withOne.stop();
  }
});

test('the owner signs out and in, by keyboard and with fields fit for a finger', async ({ page }) => {
  await page.setViewportSize({ width: 390, height: 800 });
  for (const field of await page.locator('#board :is(select, button, input:not([type=checkbox]))').all())
    expect((await field.boundingBox())?.height).toBeGreaterThanOrEqual(44);
  const chart = () => page.locator('#chart').evaluate((canvas: HTMLCanvasElement) => canvas.toDataURL());
  await page.getByLabel('Your price').focus();
  await page.keyboard.press('Tab');
  await expect(page.getByLabel('Visitors and mirrors')).toBeFocused();
  const before = await chart();
  await page.keyboard.press('Space');
  expect(await chart()).not.toBe(before);

  await page.getByRole('button', { name: 'Sign out' }).click();
  await expect(page.getByLabel('Token')).toBeFocused();
  await page.reload();
  for (const [typed, fault] of [
    ['  ', 'Enter the token'],
    ['wrong', 'not this server’s token'],
  ]) {
    await page.getByLabel('Token').fill(typed);
    await expect(page.getByRole('alert')).toHaveText('');
    await page.keyboard.press('Enter');
    await expect(page.getByRole('alert')).toContainText(fault);
  }
  await page.getByLabel('Token').fill(token);
  await page.keyboard.press('Enter');
  await page.getByRole('button', { name: 'Sign out' }).click();
  await expect(page.getByLabel('Token')).toHaveValue('');
  await expect(page.locator('#sign-in-fault')).toHaveText('');
});
