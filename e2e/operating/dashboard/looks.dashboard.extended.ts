import { WebSocket } from 'ws';
import { localityOfZone } from '../../../core/locality';
import { makeKey, siteHash } from '../../../core/lookup/ring/keys';
import { temporaryFolder } from '../../../signaling-server/testing/test-owner';
import { expectAccessible } from '../../harness/looks';
import { expect, randomBody, test } from '../../harness/test';
import { writeMadeUpDay } from './made-up-day';
import { openDashboard, ownerOf, token } from './owner';

const [SITE, OTHER_SITE] = ['https://example.org/', 'https://example.net/choir/'];
const PLACES = [
  ['Europe', 60, 21],
  ['Europe', 0, 12],
  ['America', -300, 9],
  ['America', -480, 3],
  ['Asia', 360, 2],
] as const;

/** Sockets that stand for visitors. They end with the server. */
function fillRing(port: number): void {
  for (const [zone, offset, count] of PLACES) {
    for (let n = 0; n < count; n++) {
      const id = randomBody(8, `${offset} ${n}`).toString('hex');
      const query = new URLSearchParams({ key: 'peerjs', id, token: 't', flower: '1', site: SITE });
      const payload = { key: makeKey(siteHash(SITE), localityOfZone(zone, offset)), member: n === 0, stuck: false };
      const socket = new WebSocket(`ws://127.0.0.1:${port}/peerjs?${query}`);
      socket.on('open', () => socket.send(JSON.stringify({ type: 'BOOTSTRAP', payload })));
    }
  }
}

test('axe-core finds nothing on the dashboard, narrow or wide, light or dark', async ({ world, page }) => {
  const dataDir = temporaryFolder((cleanUp) => process.once('exit', cleanUp));
  writeMadeUpDay(dataDir, SITE);
  const sites = [SITE, OTHER_SITE].map((url) => ({ url, fetchFrom: 'http://127.0.0.1:0' }));
  await world.start({}, { token, dataDir, sites, lookup: 'flower' });
  fillRing(world.server.port);
  await openDashboard(page, world);
  await page.getByLabel('Site', { exact: true }).selectOption(SITE);
  await expect(page.locator('#online')).toHaveText('47');
  await expectAccessible(page, 'busy');
  const { y, height } = await page.locator('section:has(#ring)').boundingBox();
  const clip = { x: 64, y: 0, width: 1152, height: y + height + 12 };
  await page.screenshot({ path: test.info().outputPath('dashboard.png'), fullPage: true, clip });

  await ownerOf(world).command('pause', { site: OTHER_SITE });
  await page.getByLabel('Site', { exact: true }).selectOption('');
  await page.getByLabel('Address to purge').fill('/pictures/taem.jpg');
  await page.keyboard.press('Enter');
  await expect(page.locator('#purge-outcome')).not.toBeEmpty();
  await expectAccessible(page, 'paused');

  await page.getByLabel('Site', { exact: true }).selectOption(OTHER_SITE);
  await expect(page.locator('#online')).toHaveText('0');
  await expectAccessible(page, 'empty');

  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.getByRole('button', { name: 'Open the dashboard' }).click();
  await expectAccessible(page, 'sign-in');
});
