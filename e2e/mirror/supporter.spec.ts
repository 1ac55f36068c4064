import { expect } from '../harness/test';
import { OWNER_TOKEN, test } from './mirrored';
import { album, expectHeadline, expectServed, LINK, PAGE, press, startSupported } from './supporter';

test("a member's tab, by the dashboard's link, serves lone visitors as a stranger, across a reload and a restart", async ({
  world,
  site,
  page: dashboard,
}) => {
  const photos = album('photos');
  const origin = await startSupported(world, site, photos.files);
  await dashboard.goto(`${world.server.url}dashboard/#token=${OWNER_TOKEN}`);
  const link = await dashboard.getByLabel('Link for supporters').inputValue();
  const supporter = await world.visitor();
  const { page } = supporter;
  await supporter.context.addCookies([{ name: 'login', value: 'secret', url: origin.url }]);
  await supporter.join();
  await supporter.open(link);
  expect(await page.evaluate('!!navigator.serviceWorker.controller'), 'under flower.js').toBe(true);
  await page.getByLabel('A name').fill('<i>Kitchen</i>');
  expect(await site.online()).toEqual([]);
  await page.getByRole('button', { name: 'Start' }).dblclick();
  await expectHeadline(page, 'Helping');

  await expectServed(world, site, photos);
  const cookies = (path: string) => origin.requests(path).map(({ headers }) => headers.cookie);
  expect([cookies(PAGE), ...photos.pictures.map(cookies)]).toEqual([['login=secret'], ...Array(3).fill([undefined])]);
  await expect(page.locator('dd')).toHaveText([/^6\d\d kB$/, /\d/, '3', /^6\d\d kB$/]);
  await expect(dashboard.locator('#mirrors .name')).toHaveText('<i>Kitchen</i>');
  await expect(dashboard.locator('#mirrors .note')).toContainText(/a browser tab · .* · 3 files/);

  await page.reload();
  await expectHeadline(page, 'Helping');
  await world.server.stop();
  await expectHeadline(page, 'Trying to connect');
  await world.server.start();
  await expectHeadline(page, 'Helping');
  await expectServed(world, site, photos);
  expect(site.bytesSent(photos.pictures, 'mirrors'), 'each picture once').toBe(photos.bytes);
  await expect(page.locator('#given dd')).toHaveText(/^1\.2\d? MB$/);

  await press(page, 'Stop');
  await expectHeadline(page, 'Not helping');
  await expect.poll(() => site.online()).toEqual([]);
  await page.reload();
  await expectHeadline(page, 'Not helping');
  await press(page, 'Delete the copies');
  await expect(page.getByText('have been deleted')).toBeVisible();
  expect(JSON.stringify(await page.evaluate('indexedDB.databases()'))).not.toContain('supporter');
  expect(supporter.console.filter((line) => line.startsWith('uncaught'))).toEqual([]);
});

test('a link with no token or a wrong one says so, and the right one then works in the same tab', async ({
  world,
  site,
}) => {
  await startSupported(world, site, {});
  const supporter = await world.visitor();
  const { page } = supporter;
  await supporter.open(PAGE);
  await expectHeadline(page, 'This link is incomplete');
  await expect(page.getByRole('button')).toHaveCount(0);
  await supporter.open(LINK.slice(0, -1));
  await press(page, 'Start');
  await expectHeadline(page, 'This link has the wrong token');
  expect(await site.online()).toEqual([]);
  await supporter.open(LINK);
  await press(page, 'Start');
  await expectHeadline(page, 'Helping');
});
