import { readFileSync } from 'node:fs';
import { buildScript } from '../../cli/init/script';
import { sharedScene } from '../harness/shared-scene';
import { expect, pageWith, sha256, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { isSettled, member, offering, PATIENT } from '../scenes';
import { ADMIN, WordPress } from './site';

const picture = (name: string) => readFileSync(new URL(`../../demo-site/public/pictures/${name}.jpg`, import.meta.url));
const [SUMMER, WINTER] = [picture('summer'), picture('winter')];
const SECRET = 'The treasurer resigns on Friday';

test.describe.configure({ mode: 'serial' });

let wordpress: WordPress;
const scene = sharedScene(async (world) => {
  wordpress = new WordPress();
  await wordpress.start();
  const site = wordpress.nginx;
  await world.start({}, { settings: PATIENT, sites: [{ url: site.url }] });
  site.set('/flower.js', await buildScript({ server: world.server.url, consent: 'notice' }));
  return { site, reader: await member(world, { site }), admin: await member(world, { site }), photo: '' };
});
test.afterAll(() => wordpress.stop());

/** Gives the picture's path. */
async function upload({ page }: Visitor, name: string, buffer: Buffer): Promise<string> {
  await page.goto(`${scene.site.url}wp-admin/media-new.php?browser-uploader`);
  await page.setInputFiles('#async-upload', { name, mimeType: 'image/jpeg', buffer });
  await page.click('#html-upload');
  await page.waitForURL('**/upload.php*');
  const [{ source_url }] = await (await page.request.get(`${scene.site.url}wp-json/wp/v2/media`)).json();
  return new URL(source_url).pathname;
}

/** Writes a post in the block editor. */
async function post({ page }: Visitor, title: string, html: string, status: string): Promise<void> {
  await page.goto(`${scene.site.url}wp-admin/post-new.php`);
  await page.waitForFunction('window.wp?.data?.select("core/editor")?.getCurrentPostId()');
  const saved = await page.evaluate(
    async ([title, content, status]) => {
      wp.data.dispatch('core/editor').editPost({ title, content, status });
      await wp.data.dispatch('core/editor').savePost();
      return wp.data.select('core/editor').getCurrentPost().status;
    },
    [title, html, status],
  );
  expect(saved).toBe(status);
}

const widthOf = ({ page }: Visitor) =>
  page.locator('.entry-content img').evaluate((image) => image.decode().then(() => image.naturalWidth));

test('logging in works', async () => {
  const { admin } = scene;
  await admin.open('/wp-login.php');
  await expect(admin.page.locator('#user_login')).toBeFocused();
  await admin.page.fill('#user_login', ADMIN.name);
  await admin.page.fill('#user_pass', ADMIN.password);
  await admin.page.click('#wp-submit');
  await expect(admin.page.getByRole('heading', { name: 'Dashboard', exact: true })).toBeVisible();
  expect(await admin.page.evaluate('!!navigator.serviceWorker.controller')).toBe(true);
});

test('uploading and posting work', async () => {
  const { admin, reader } = scene;
  scene.photo = await upload(admin, 'meadow.jpg', SUMMER);
  await post(admin, 'Hay', `<p>We cut it in July.</p><img src="${scene.photo}" alt="">`, 'publish');
  const minutes = await upload(admin, 'minutes.jpg', picture('poppy'));
  await post(admin, 'Minutes', `<p>${SECRET}</p><img src="${minutes}" alt="">`, 'private');

  await reader.join('/hay/');
  expect(await widthOf(reader)).toBeGreaterThan(0);
  await admin.join('/minutes/');
  await expect(admin.page.getByText(SECRET)).toBeVisible();
  expect((await reader.download('/minutes/')).status).toBe(404);
});

test("a later visitor gets the post's ?ver= files and its upload from peers", async () => {
  const { reader, admin, site, photo, world } = scene;
  // The emoji script is left out: another script adds it, so the notary cannot see that the page needs it.
  const versioned = await reader.page.evaluate(() =>
    [...document.querySelectorAll('link[href*="?ver="], script[src*="?ver="]:not([src*=emoji])')].map((element) =>
      (element.href ?? element.src).slice(location.origin.length),
    ),
  );
  const paths = [photo, ...versioned];
  await offering(reader, paths);
  // A second visitor on the new post shows the notary that it may read it.
  await admin.join('/hay/');
  // A first view comes from the origin, so this one has none of the theme's files.
  site.set('/welcome.html', pageWith('<a href="/hay/">Hay</a>'));
  await expect.poll(() => site.bytesSent('/hay/', 'notary')).toBeGreaterThan(0);
  const later = await member(world, { site }, '/welcome.html');
  const before = paths.map((path) => site.bytesSent(path));
  // Styles and scripts wait for no new link, so they come while the pointer rests on the old page's.
  await later.page.hover('a');
  await offering(later, versioned);
  await later.page.click('a');
  await later.page.waitForURL('**/hay/');
  expect(await widthOf(later)).toBe(await widthOf(reader));

  const { files } = await later.stats();
  console.log(files.map(({ path, from }) => `    ${path} from ${from}`).join('\n'));
  expect(versioned.length).toBeGreaterThan(0);
  expect(paths.map((path) => site.bytesSent(path))).toEqual(before);
  await later.page.screenshot({ path: test.info().outputPath('post.png') });
  await later.leave();
});

test('commenting works', async () => {
  const { page } = scene.reader;
  await page.fill('#comment', 'What a fine meadow.');
  await page.fill('#author', 'A reader');
  await page.fill('#email', 'reader@example.org');
  await page.click('#submit');
  await page.waitForURL(/#comment-\d+/);
  await expect(page.getByText('What a fine meadow.')).toBeVisible();
});

test('a replaced picture reaches newcomers within a minute', async () => {
  const { admin, site, photo, world } = scene;
  await admin.open('/wp-admin/upload.php?mode=list&s=meadow');
  admin.page.once('dialog', (dialog) => dialog.accept());
  await admin.page.hover('td.title');
  await admin.page.click('.submitdelete');
  await expect(admin.page.getByText('permanently deleted')).toBeVisible();
  expect(await upload(admin, 'meadow.jpg', WINTER)).toBe(photo);

  const replacedAtMs = Date.now();
  const seenByNewcomer = async () => {
    const newcomer = await member(world, { site });
    return newcomer
      .download(photo)
      .then((download) => download.sha256)
      .finally(() => newcomer.leave());
  };
  await expect.poll(seenByNewcomer, { timeout: 60_000 }).toBe(sha256(WINTER));
  console.log(`    seen after ${Date.now() - replacedAtMs} ms`);
});

test('a logged-in visitor offers nothing of the session, and only what any stranger gets', async () => {
  const { admin, site } = scene;
  for (const path of ['/wp-admin/profile.php', '/minutes/', '/hay/', '/']) await admin.open(path);
  await expect(admin.page.locator('#wpadminbar')).toBeVisible();
  const { stored } = await admin.until((stats) => isSettled(stats) && stats.stored.files);
  const held = await admin.page.evaluate(async () => {
    const settled = (request) =>
      new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
    const chunks = (await settled(indexedDB.open('flower-cdn:/'))).transaction('chunks').objectStore('chunks');
    const [keys, buffers] = await Promise.all([chunks.getAllKeys(), chunks.getAll()].map(settled));
    return keys.map(([path, index], at) => [path, index, new Uint8Array(buffers[at]).toBase64()]);
  });

  for (const [path, index, text] of held) {
    const chunk = Buffer.from(text, 'base64');
    expect([path, chunk.includes(SECRET) || chunk.includes('id="wpadminbar"')]).toEqual([path, false]);
    // The picture was public and has been replaced since, with its thumbnails. So has the home page from before the login.
    if (!stored.paths.includes(path) || path === '/' || path.startsWith(scene.photo.replace('.jpg', ''))) continue;
    const anonymous = await fetch(new URL(path, site.url.replace('localhost', '127.0.0.1')));
    const expected = Buffer.from(await anonymous.arrayBuffer()).subarray(index * 65_536, (index + 1) * 65_536);
    expect([path, sha256(chunk)]).toEqual([path, sha256(expected)]);
  }
  expect(stored.paths.filter((path) => path !== '/' && /(\.php|\/)(\?|$)/.test(path))).toEqual([]);
  const ofSession = held.map(([path]) => path).filter((path) => /minutes|admin-bar|wp-admin\/(js|load)/.test(path));
  expect(ofSession).toEqual([]);
  console.log(stored.paths.map((path) => `    offers ${path}`).join('\n'));
});
