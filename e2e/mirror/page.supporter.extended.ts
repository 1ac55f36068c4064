import { buildSupporterPage } from '../../cli/init/supporter-page';
import { startFirefox } from '../browsers/other-browser';
import { expectAccessible } from '../harness/looks';
import { expect, pageWith, randomBody, sha256 } from '../harness/test';
import { OWNER_TOKEN, pageNaming, test } from './mirrored';
import { album, expectHeadline, expectServed, LINK, PAGE, press, startSupported } from './supporter';

test('the page is accessible on any screen, and works by keyboard', async ({ world, site }) => {
  const photos = album('photos');
  await startSupported(world, site, photos.files);
  const supporter = await world.visitor();
  const { page } = supporter;
  await supporter.open(`${PAGE}#wrong`);
  await expectAccessible(page, 'new');
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await expectHeadline(page, 'This link has the wrong token');
  await expectAccessible(page, 'wrong');
  await supporter.open(LINK);
  await expectHeadline(page, 'Not helping');
  await page.keyboard.press('Enter');
  await expectHeadline(page, 'Helping');
  await expect(page.getByRole('button', { name: 'Stop' })).toBeFocused();
  await expectServed(world, site, photos);
  await expectAccessible(page, 'helping');

  const { page: dashboard } = await world.visitor({
    contextOptions: { permissions: ['clipboard-read', 'clipboard-write'] },
  });
  await dashboard.goto(`${world.server.url}dashboard/#token=${OWNER_TOKEN}`);
  await press(dashboard, 'Copy');
  await expect.poll(() => dashboard.evaluate('navigator.clipboard.readText()')).toBe(page.url());
  for (const width of [390, 1280]) {
    await dashboard.setViewportSize({ width, height: 800 });
    await dashboard.locator('section:has(#mirrors)').screenshot({ path: test.info().outputPath(`owner-${width}.png`) });
  }
});

test('a second tab waits, and takes over with the files when the first closes', async ({ world, site }) => {
  const photos = album('photos');
  await startSupported(world, site, photos.files, { lookup: 'kelips' });
  const supporter = await world.visitor();
  await supporter.open(LINK);
  await press(supporter.page, 'Start');
  await expectHeadline(supporter.page, 'Helping');
  await expectServed(world, site, photos);
  const second = await supporter.context.newPage();
  await second.goto(supporter.page.url());
  await press(second, 'Delete the copies');
  await expect(second.getByText('Press Stop there')).toBeVisible();
  await press(second, 'Start');
  await expect(second.getByText('takes over if')).toBeVisible();
  await supporter.page.close();
  await expectHeadline(second, 'Helping');
  await expectServed(world, site, photos);
  expect(site.bytesSent(photos.pictures, 'mirrors')).toBe(photos.bytes);
  await site.owner.command('pause', {});
  await expectHeadline(second, 'Paused by the site’s owner');
});

test('the limits hold while it runs, and across a reload', async ({ world, site }) => {
  test.setTimeout(240_000);
  const files = Object.fromEntries([1, 2, 3, 4].map((n) => [`/${n}.bin`, randomBody(26_000_000, `${n}`)]));
  const paths = Object.keys(files);
  const limits = { loneBytesPerDay: 1e9 };
  await startSupported(world, site, { ...files, '/': pageNaming(paths) }, { limits });
  const supporter = await world.visitor();
  const { page } = supporter;
  await supporter.open(LINK);
  await page.getByLabel('Upload speed').selectOption('100 Mbit/s');
  await press(page, 'Start');
  await expectHeadline(page, 'Helping');
  await page.getByLabel('Disk space').selectOption('100 MB');
  await expect.poll(() => site.online()).toMatchObject([{ maxDiskBytes: 100e6 }]);
  for (const path of paths) {
    const visitor = await world.visitor();
    await visitor.join();
    expect((await visitor.download(path)).sha256).toBe(sha256(files[path]));
    await visitor.leave();
  }
  await expect(page.locator('dd')).toHaveText(['104 MB', /\d/, '3', '78 MB']);
  await page.getByLabel('Upload in a day').selectOption('100 MB');
  await expectHeadline(page, 'Resting');
  await page.reload();
  await expectHeadline(page, 'Resting');
  await expect.poll(() => site.online()).toMatchObject([{ isResting: true, files: 3, maxDiskBytes: 100e6 }]);
});

test("it keeps fewer files where the browser's quota is small", async ({ world, site }) => {
  const files = Object.fromEntries([1, 2, 3, 4].map((n) => [`/${n}.bin`, randomBody(2_000_000, `${n}`)]));
  const origin = await startSupported(world, site, { ...files, '/': pageNaming(Object.keys(files)) });
  const supporter = await world.visitor();
  await supporter.open(LINK);
  const session = await supporter.context.newCDPSession(supporter.page);
  await session.send('Storage.overrideQuotaForOrigin', { origin: new URL(origin.url).origin, quotaSize: 5e6 });
  await press(supporter.page, 'Start');
  await expectHeadline(supporter.page, 'Helping');
  const visitor = await world.visitor();
  await visitor.join();
  for (const path of Object.keys(files)) expect((await visitor.download(path)).sha256).toBe(sha256(files[path]));
  await expect(supporter.page.getByText('no more room')).toBeVisible();
  await expect.poll(async () => (await site.online())[0].storedBytes).toBeLessThan(5e6);
  await expectHeadline(supporter.page, 'Helping');
});

test('it runs under the policy that init names, and says so under one that forbids it', async ({ world, site }) => {
  const photos = album('photos');
  const origin = await startSupported(world, site, photos.files);
  const { html, policy } = await buildSupporterPage(world.server.url);
  const openUnder = async (rules: string): Promise<Page> => {
    const headers = { 'content-type': 'text/html; charset=iso-8859-1', 'content-security-policy': rules };
    origin.set(PAGE, (_, response) => void response.writeHead(200, headers).end(html));
    const supporter = await world.visitor();
    await supporter.open(LINK);
    return supporter.page;
  };
  await expectHeadline(await openUnder("default-src 'self'"), 'This page cannot run');
  const noWorkers = await openUnder("worker-src 'self'");
  await press(noWorkers, 'Start');
  await expectHeadline(noWorkers, 'This tab cannot help just now');
  const page = await openUnder(`default-src 'none'; ${policy}`);
  await press(page, 'Start');
  await expectHeadline(page, 'Helping');
  await expect(page.locator('main')).toHaveCSS('display', 'grid');
  await expectServed(world, site, photos);
});

test('it works where the host adds the tag to every page', async ({ world, site }) => {
  const photos = album('photos');
  const origin = await startSupported(world, site, photos.files);
  const [tag] = /<script.*?<\/script>/.exec(pageWith());
  origin.set(PAGE, (await buildSupporterPage(world.server.url)).html.replace('<title>', `${tag}<title>`));
  const supporter = await world.visitor();
  await supporter.join(LINK);
  await press(supporter.page, 'Start');
  await expectHeadline(supporter.page, 'Helping');
  await expectServed(world, site, photos);
});

test('a tab in Firefox serves Chromium, with its files kept across a reload', async ({ world, site }) => {
  const photos = album('photos');
  const origin = await startSupported(world, site, photos.files);
  const firefox = await startFirefox();
  const helping = () => expect.poll(() => firefox.evaluate('document.title')).toMatch(/^Helping/);
  try {
    await firefox.open(new URL(LINK, origin.url).href);
    await firefox.evaluate("document.cookie = 'login=secret'; document.getElementById('start').click()");
    await helping();
    await expectServed(world, site, photos);
    await firefox.open(origin.url + LINK.slice(1).replace('#', '?again#'));
    await helping();
    await expectServed(world, site, photos);
    const fetches = photos.pictures.flatMap((path) => origin.requests(path));
    expect(fetches.map(({ headers }) => headers.cookie)).toEqual(Array(3).fill(undefined));
  } finally {
    await firefox.close();
  }
});
