import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { buildInstallation } from '../../cli/serve/installation';
import { sharedScene } from '../harness/shared-scene';
import { expect, sha256, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { isSettled, member, offering } from '../scenes';
import { picture, SETTINGS, User } from './owner';
import { ADMIN, WordPress } from './site';

const token = 'the-token-of-the-owner';

test.describe.configure({ mode: 'serial' });

// The harder layout: a site under a path, with plain permalinks. Only a purge can take a picture from a store.
let wordpress: WordPress;
const scene = sharedScene(async (world) => {
  wordpress = new WordPress({ path: '/club/', permalinks: 'plain', hasTag: false });
  await wordpress.start(['', 'location ~ /uploads/ { expires 1y; }']);
  await world.start({}, { sites: [{ url: wordpress.url }], token, buildInstallation });
  const admin = await world.visitor({ site: wordpress });
  return { admin, pictures: [] as string[], readers: [] as Visitor[] };
});
test.afterEach(() => expect(wordpress.pluginErrors).toEqual([]));
test.afterAll(() => wordpress.stop());

async function logIn({ page }: Visitor): Promise<void> {
  await page.goto(`${wordpress.url}wp-login.php`);
  await expect(page.locator('#user_login')).toBeFocused();
  expect(await page.evaluate('typeof flowerCDN')).toBe('undefined');
  await page.fill('#user_login', ADMIN.name);
  await page.fill('#user_pass', ADMIN.password);
  await page.click('#wp-submit');
  await expect(page.getByRole('heading', { name: 'Dashboard', exact: true })).toBeVisible();
}

async function photograph(page: Page, name: string): Promise<void> {
  for (const width of [390, 1280]) {
    await page.setViewportSize({ width, height: 800 });
    await page.screenshot({ path: test.info().outputPath(`${name}-${width}.png`), fullPage: true });
  }
}

/** Its workers and stores. The record of a visitor's choice is not one. */
const traces = ({ page }: Visitor): Promise<string[]> =>
  page.evaluate(async () => [
    ...(await navigator.serviceWorker.getRegistrations()).map(({ scope }) => scope),
    ...(await indexedDB.databases()).map(({ name }) => name).filter((name) => !name.endsWith(':choice')),
  ]);

const shown = ({ page }: Visitor): Promise<string[]> =>
  page.locator('.entry-content img').evaluateAll(async (images: HTMLImageElement[]) => {
    await Promise.all(images.map((image) => image.decode()));
    return images.map(({ currentSrc }) => new URL(currentSrc).pathname);
  });

/** A hash of each picture's pixels, as the page shows it. */
const pixels = async ({ page }: Visitor): Promise<string[]> => {
  const drawn = await page.locator('.entry-content img').evaluateAll((images: HTMLImageElement[]) =>
    images.map((image) => {
      const canvas = document.createElement('canvas');
      canvas.getContext('2d').drawImage(image, 0, 0, canvas.width, canvas.height);
      return canvas.toDataURL();
    }),
  );
  return drawn.map(sha256);
};

test('the owner gets the zip from the dashboard, uploads it, and enters the address and the token', async () => {
  const { admin, world } = scene;
  const { page } = admin;
  await page.goto(`${world.server.url}dashboard/#token=${token}`);
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'WordPress plugin' }).click(),
  ]);
  const zip = test.info().outputPath(download.suggestedFilename());
  await download.saveAs(zip);

  await logIn(admin);
  await admin.open('wp-admin/plugin-install.php?tab=upload');
  await page.setInputFiles('#pluginzip', zip);
  await page.click('#install-plugin-submit');
  await page.getByRole('link', { name: 'Activate Plugin' }).click();
  await page.getByRole('link', { name: 'Connect Flower-CDN' }).click();
  await page.getByLabel('Server address').fill(world.server.url);
  await page.getByLabel('Token').fill(`${token}-mistyped`);
  await page.getByRole('button', { name: 'Connect' }).click();
  await expect(page.getByText('The server refuses the token')).toBeVisible();
  await photograph(page, 'refused');
  await page.getByLabel('Token').fill(token);
  await page.getByRole('button', { name: 'Connect' }).click();
  await expect(page.getByText('Flower-CDN is on.')).toBeVisible();
});

test('an editor who was sharing logs in, is left out, and publishes', async () => {
  const editor = await member(scene.world, { site: wordpress }, './');
  expect(await traces(editor)).toHaveLength(2);
  await logIn(editor);
  await expect.poll(() => traces(editor)).toEqual([]);

  const id = await (await User.logIn(wordpress)).upload('meadow.jpg', picture('summer'));
  const sources = (await wordpress.php(
    `return array_map(fn($size) => wp_get_attachment_image_url(${id}, $size), ['full', 'medium', 'thumbnail']);`,
  )) as string[];
  scene.pictures.push(...sources.map((source) => new URL(source).pathname));
  const content = sources.map((source) => `<img src="${source}" alt="">`).join('');
  await editor.open('wp-admin/post.php?action=edit&post=2');
  await editor.page.waitForFunction('window.wp?.data?.select("core/block-editor")?.getBlockCount()');
  await editor.page.evaluate(async (content) => {
    wp.data.dispatch('core/editor').editPost({ title: 'Hay' });
    wp.data.dispatch('core/editor').resetEditorBlocks([wp.blocks.createBlock('core/html', { content })]);
    await wp.data.dispatch('core/editor').savePost();
  }, content);
  expect(await wordpress.php('return get_post(2)->post_content;')).toContain(content);
  await editor.open('?page_id=2');
  expect(await shown(editor)).toEqual(scene.pictures);
  expect(await editor.page.evaluate('[typeof flowerCDN, navigator.serviceWorker.controller]')).toEqual([
    'undefined',
    null,
  ]);

  await editor.context.clearCookies();
  await editor.join('./');
  await editor.leave();
});

test('a third visitor gets the pictures from the other two, and the owner sees it', async () => {
  const { world, admin, pictures, readers } = scene;
  for (let count = 0; count < 2; count++) readers.push(await member(world, { site: wordpress }, '?page_id=2'));
  for (const reader of readers) await offering(reader, pictures);
  const sent = () => pictures.map((path) => wordpress.nginx.bytesSent(path));
  const before = sent();
  const third = await member(world, { site: wordpress }, './');
  readers.push(third);
  await third.page.getByRole('link', { name: 'Hay' }).first().click();
  await third.page.waitForURL(/page_id=2/);
  expect(await shown(third)).toEqual(pictures);
  expect(sent()).toEqual(before);
  expect((await third.download(pictures[0])).sha256).toBe(sha256(picture('summer')));

  await expect(async () => {
    await admin.open(SETTINGS);
    await expect(admin.page.getByRole('row', { name: 'Sent by visitors' })).toContainText(/\d [kM]B/, { timeout: 500 });
  }).toPass({ timeout: 60_000, intervals: [2_000] });
  await photograph(admin.page, 'connected');
});

test('a replaced picture is new in every size for a visitor who had the old one', async () => {
  const { world, admin, pictures, readers } = scene;
  const third = readers[2];
  await offering(third, pictures);
  const old = await pixels(third);
  await admin.open('wp-admin/upload.php?mode=list');
  admin.page.once('dialog', (dialog) => dialog.accept());
  await admin.page.hover('td.title');
  await admin.page.click('.submitdelete');
  await expect(admin.page.getByText('permanently deleted')).toBeVisible();
  expect(scene.world.server.sent.map(({ message }) => message.type)).toContain('PURGE');
  await admin.open('wp-admin/media-new.php?browser-uploader');
  await admin.page.setInputFiles('#async-upload', {
    name: 'meadow.jpg',
    mimeType: 'image/jpeg',
    buffer: picture('winter'),
  });
  await admin.page.click('#html-upload');
  await admin.page.waitForURL('**/upload.php*');

  await third.join('./');
  await third.until(isSettled);
  await third.page.getByRole('link', { name: 'Hay' }).first().click();
  await third.page.waitForURL(/page_id=2/);
  const plain = await world.visitor({ site: wordpress, contextOptions: { serviceWorkers: 'block' } });
  await plain.open('?page_id=2');
  expect([await shown(third), await shown(plain)]).toEqual([pictures, pictures]);
  const fresh = await pixels(plain);
  expect(fresh.filter((each) => old.includes(each))).toEqual([]);
  expect(await pixels(third)).toEqual(fresh);
  expect((await third.download(pictures[0])).sha256).toBe(sha256(picture('winter')));
});

test('once the plugin is removed, the site works and a returning visitor is left with nothing', async () => {
  const { admin, readers } = scene;
  const { page } = admin;
  await admin.open('wp-admin/plugins.php');
  await page.getByRole('link', { name: 'Deactivate Flower-CDN' }).click();
  page.once('dialog', (dialog) => dialog.accept());
  await page.getByRole('link', { name: 'Delete Flower-CDN' }).click();
  await expect(page.getByText('was successfully deleted')).toBeVisible();
  const paths = ['flower.js', 'wp-content/plugins/flower-cdn'];
  expect(paths.filter((path) => existsSync(join(wordpress.rootFolder, path)))).toEqual([]);

  // A running worker looks for flower.js only once a minute.
  const [reader] = readers;
  await reader.page.goto('about:blank');
  await reader.stopWorker();
  await reader.open('?page_id=2');
  expect(await shown(reader)).toEqual(scene.pictures);
  await expect.poll(() => traces(reader)).toEqual([]);
});
