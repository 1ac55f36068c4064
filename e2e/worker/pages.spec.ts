import { expect, pageWith, randomPicture, test } from '../harness/test';
import { PATIENT } from '../scenes';
import { follow, holderAndReader } from './looking';

const MENU = '<nav style="text-align:center"><a href="/">Home</a></nav>';

test('a page that stands in for a failing origin says that it is a copy, and of when', async ({ world }, info) => {
  const head = '<!-- <body> --><script>const tag = "<body>"</script>';
  const article = { body: pageWith(`${MENU}<h1>Été news</h1>`, head), headers: { 'cache-control': 'max-age=60' } };
  const site = { '/': pageWith('<a href="news.html">News</a>'), '/news.html': article };
  const origin = await world.start(site, { settings: PATIENT });
  const { reader } = await holderAndReader(world, origin, '/news.html', ['/news.html']);
  const { page } = reader;
  origin.set('/news.html', (_, response) => void response.writeHead(503).end('Down for maintenance'));
  const today = new Date().toLocaleDateString('en-GB', { dateStyle: 'long', timeZone: 'Europe/Paris' });
  const notice = page.getByText('This is a copy');

  for (const open of [
    () => follow(page, 'News'),
    () => page.reload(),
    () => reader.arrive('/news.html?utm_source=mail'),
  ]) {
    await open();
    await expect(page.locator('h1')).toHaveText('Été news');
    await expect(notice).toBeInViewport();
    await expect(notice).toContainText(today);
    await reader.until(({ sharing }) => sharing);
  }
  expect(await page.evaluate('[tag, document.compatMode]')).toEqual(['<body>', 'CSS1Compat']);
  await page.getByRole('link', { name: 'Home' }).click({ trial: true, timeout: 2_000 });
  await page.screenshot({ path: info.outputPath('copy.png') });
  await notice.getByRole('button', { name: 'Close' }).click();
  await expect(notice).toBeHidden();
});

test('a page that has arrived is shown at once, while its picture is still coming from a peer', async ({ world }) => {
  const site = {
    '/': pageWith('<p style="margin: 5em"><a href="gallery.html">Gallery</a></p>'),
    '/gallery.html': pageWith('<h1>Gallery</h1><img src="slow.bmp">'),
    '/slow.bmp': randomPicture(900_000),
  };
  // The picture takes a quarter of a minute.
  const origin = await world.start(site, { settings: { ...PATIENT, maxUploadBps: 500_000, holdPageMs: 60_000 } });
  const { holder, reader } = await holderAndReader(world, origin, '/gallery.html', ['/slow.bmp']);
  await reader.page.hover('a');
  await holder.until(({ bytes }) => bytes.uploaded);

  await reader.page.click('a');
  await expect(reader.page.locator('h1')).toHaveText('Gallery');
  expect((await holder.stats()).bytes.uploaded).toBeLessThan(site['/slow.bmp'].length);
});
