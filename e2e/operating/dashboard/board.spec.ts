import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, pageWith, randomBody, randomPicture, sendFile } from '../../harness/test';
import { member, offering } from '../../scenes';
import { test } from '../installation';
import { shareOnce } from './share-once';

const dashboardOf = ({ port }) => `http://localhost:${port}/dashboard/`;
const PICTURES = Object.fromEntries([1, 2, 3, 4].map((n) => [`/${n}.bmp`, randomPicture(250_000, n)]));
const SCRIPT = gzipSync(`/* ${randomBody(100_000).toString('hex').replace(/./g, '$&$&$& ')} */`);
const GALLERY = {
  ...PICTURES,
  '/app.js': (request, response) =>
    sendFile(request, response, { body: SCRIPT, headers: { 'content-encoding': 'gzip' } }),
  '/gallery.html': pageWith(
    `${Object.keys(PICTURES)
      .map((path) => `<img src="${path}">`)
      .join('')}<script async src="/app.js"></script>`,
  ),
};

test('the saving on the dashboard is within 5% of what the origin’s own log shows', async ({
  world,
  installation,
  page,
}) => {
  const { site } = installation;
  const server = await installation.addServer();
  await installation.publish(GALLERY, server.port);
  const loggedBytes = () => site.log.reduce((sum, { bytes }) => sum + bytes, 0);
  const visits = 5;

  // The same visit with no Flower-CDN at all.
  const plain = await world.visitor({ site, contextOptions: { serviceWorkers: 'block' } });
  site.set('/flower.js', '');
  for (const path of ['/', '/gallery.html']) await plain.open(path);
  const plainBytes = visits * loggedBytes();
  await plain.leave();
  await installation.publish(GALLERY, server.port);
  site.clearLog();

  const visitors = [];
  for (let i = 0; i < visits; i++) {
    visitors.push(await member(world, { site }));
    if (i === 1) await offering(visitors[0], [...Object.keys(PICTURES), '/app.js']);
    await visitors[i].open('/gallery.html');
  }
  await page.goto(`${dashboardOf(server)}#token=${server.token}`);
  const shownBytes = async () => Number((await page.locator('#saved').getAttribute('title'))?.replace(/\D/g, ''));
  // The origin's log does not see signaling, so the dashboard must show a little less than the log.
  const gap = async () => Math.abs((await shownBytes()) / (plainBytes - loggedBytes()) - 1);
  await expect.poll(gap, { timeout: 30_000 }).toBeLessThan(0.05);
  const { totals } = await server.owner.summary();
  console.log(
    `Dashboard: ${await shownBytes()} bytes saved, after ${totals.signalingBytes} of signaling. Log: ${plainBytes - loggedBytes()} of ${plainBytes}.`,
  );
  expect(plainBytes - loggedBytes()).toBeGreaterThan(plainBytes / 3);
  expect(page.url()).toBe(dashboardOf(server));
  await expect(page.locator('#online')).toHaveText(`${visits}`);
  await expect(page.locator('#localities')).toHaveText(`Europe, UTC+1${visits}`);
  await expect(page.locator('#ring .flower circle')).toHaveCount(visits);
  await expect(page.locator('#ring-note')).toContainText('Its centre keeps');
});

test('with Kelips, the picture shows visitors alone, and no empty place for a directory peer', async ({
  world,
  installation,
  page,
}) => {
  const server = await installation.addServer('--lookup', 'kelips');
  await installation.publish({}, server.port, 'kelips');
  for (let i = 0; i < 3; i++) await member(world, { site: installation.site });
  await page.goto(`${dashboardOf(server)}#token=${server.token}`);
  await expect(page.locator('#localities')).toHaveText('Europe, UTC+13');
  await expect(page.locator('#ring .flower circle')).toHaveCount(3);
  await expect(page.locator('#ring .heart')).toHaveCount(0);
  await expect(page.locator('#ring-note')).toContainText('With Kelips');
});

test('on a phone, the owner signs in, sees markup as text, and uses the controls', async ({ installation, page }) => {
  const { site } = installation;
  const server = await installation.addServer();
  const path = `/<img/src=x/onerror=document.title='broken'>/${'long'.repeat(40)}%3Cscript%3E.jpg`;
  await shareOnce(server.port, site, path, 900_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (line) => /Content.Security.Policy/i.test(line.text()) && faults.push(line.text()));
  await page.setViewportSize({ width: 340, height: 700 });
  await page.goto(dashboardOf(server).replace(/\/$/, ''));
  await page.getByLabel('Token').fill('wrong');
  await page.keyboard.press('Enter');
  await expect(page.getByRole('alert')).toContainText('not this server’s token');
  await page.getByLabel('Token').fill(server.token);
  await page.keyboard.press('Enter');

  await expect(page.locator('#files .name')).toHaveText(decodeURI(path));
  await expect(page.locator('#board img, #board script')).toHaveCount(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(340);

  await page.getByRole('button', { name: 'Pause sharing' }).click();
  await expect(page.locator('#status')).toContainText('paused');
  await page.getByRole('button', { name: 'Resume sharing' }).click();
  await expect(page.locator('#status')).toContainText('Sharing is on');
  await page.getByLabel('Address to purge').fill(decodeURI(path));
  await page.keyboard.press('Enter');
  await expect(page.locator('#purge-outcome')).toContainText(/Purged 1 shared file.*Told 2 visitors/);
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Download' }).click(),
  ]);
  expect(readFileSync(await download.path(), 'utf8')).toContain(`"server":"http://localhost:${server.port}/"`);

  await server.stop('SIGTERM');
  await expect(page.locator('#status')).toContainText('does not answer');
  expect(faults).toEqual([]);
});
