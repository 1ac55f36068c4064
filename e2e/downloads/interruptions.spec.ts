import type { Download } from '@playwright/test';
import { expect, test } from '../harness/test';
import { newcomer, save } from '../worker/looking';
import { ARCHIVE, Folder, library, NAMES, SLOW, SLOW_BYTES, savedAs } from './library';

for (const [id, name] of Object.entries(NAMES)) {
  test(`a ${id} link's download ends whole when its tab is closed halfway`, async ({ world }) => {
    const { origin, hash } = await library(world, SLOW_BYTES, SLOW);
    const visitor = await world.unwatchedVisitor();
    const folder = new Folder(test.info().outputPath('saved'));
    await visitor.saveIn(folder.path);
    await visitor.joinByLink();
    await visitor.page.click(`#${id}`);
    await expect.poll(async () => (await visitor.stats()).bytes.peers).toBeGreaterThan(1_000_000);
    expect(folder.isReceiving).toBe(true);
    await visitor.page.close();
    await folder.expectOnly({ [name]: hash });
    expect(origin.bytesSent(ARCHIVE)).toBeGreaterThan(0);
    expect(origin.bytesSent(ARCHIVE)).toBeLessThan(SLOW_BYTES);
  });

  test(`a ${id} link's download that a stopped worker cuts fails, and begins again by itself`, async ({ world }) => {
    const { origin, hash } = await library(world, SLOW_BYTES, SLOW);
    const visitor = await newcomer(world);
    const [cut] = await Promise.all([visitor.page.waitForEvent('download'), visitor.page.click(`#${id}`)]);
    await visitor.until(({ bytes }) => bytes.peers > 1_000_000);
    const again = visitor.page.waitForEvent('download');
    await visitor.stopWorker();
    expect(await cut.failure()).not.toBeNull();
    expect(await savedAs(await again)).toEqual([name, hash]);
    expect(origin.bytesSent(ARCHIVE)).toBe(0);
  });
}

test('a download that the visitor has cancelled stays so when the worker restarts', async ({ world }) => {
  const { holder } = await library(world, SLOW_BYTES, SLOW);
  const visitor = await newcomer(world);
  const downloads: Download[] = [];
  visitor.page.on('download', (download) => downloads.push(download));
  await visitor.page.click('#named');
  await visitor.until(({ bytes }) => bytes.peers > 500_000);
  await downloads[0].cancel();
  const uploaded = async () => (await holder.stats()).bytes.uploaded;
  await expect
    .poll(async () => (await uploaded()) === (await visitor.page.waitForTimeout(400).then(uploaded)))
    .toBe(true);
  await visitor.stats();
  await visitor.stopWorker();
  await visitor.until(({ sharing, links }) => sharing && links.length);
  expect([downloads.length, await visitor.page.locator('iframe').count()]).toEqual([1, 1]);
});

test('a download goes on from peers when the store is full', async ({ world }) => {
  const { origin, hash } = await library(world, SLOW_BYTES, { settings: { ...SLOW.settings, maxUploadBps: 100e6 } });
  const visitor = await world.visitor();
  const session = await visitor.context.newCDPSession(visitor.page);
  await session.send('Storage.overrideQuotaForOrigin', { origin: new URL(origin.url).origin, quotaSize: 1_000_000 });
  await visitor.joinByLink();
  expect(await save(visitor.page, 'Named')).toEqual([NAMES.named, hash]);
  expect(origin.bytesSent(ARCHIVE)).toBe(0);
  await visitor.until(({ stored }) => !stored.paths.includes(ARCHIVE));
});
