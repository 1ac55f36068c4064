import { sharedScene } from '../harness/shared-scene';
import { expect, pageWith, randomBody, sendFile, sha256, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { offering } from '../scenes';
import { newcomer, oneTime, save } from '../worker/looking';
import { ARCHIVE, hold, library, NAMES, PAGES, savedAs } from './library';

test.describe('on the default settings', () => {
  const scene = sharedScene((world) => library(world, 3_000_000));

  for (const [id, name] of Object.entries(NAMES)) {
    test(`a ${id} link's file comes from a peer, under the right name`, async () => {
      const { page } = await newcomer(scene.world);
      const [download] = await Promise.all([page.waitForEvent('download'), page.click(`#${id}`)]);
      expect(await savedAs(download)).toEqual([name, scene.hash]);
      expect(scene.origin.bytesSent(ARCHIVE)).toBe(0);
    });
  }

  let pages = 0;
  async function visitorWith(html: string, headers = {}): Promise<Visitor> {
    const path = PAGES[pages++];
    scene.origin.set(path, { body: pageWith(html), headers });
    return newcomer(scene.world, path);
  }

  test('a name is chosen as the browser chooses it without us', async () => {
    const body = randomBody(60_000);
    const given = { 'content-disposition': `inline; filename="Given; name.pdf"` };
    const files = { '/caf%C3%A9.pdf': {}, '/bare.pdf': {}, '/given.pdf': given };
    for (const [path, headers] of Object.entries(files)) {
      scene.origin.set(path, { body, headers });
      await hold(scene.origin, scene.holder, path);
    }
    const links = `<a href="café.pdf" download>URL</a> <a href="bare.pdf" download="Bob's report">Bare</a>
      <a href="given.pdf" download="mine.pdf">Given</a>`;
    const { page } = await visitorWith(links);
    const savedNames = async () => [await save(page, 'URL'), await save(page, 'Bare'), await save(page, 'Given')];
    const withUs = await savedNames();
    expect(Object.keys(files).map((path) => scene.origin.bytesSent(path))).toEqual([0, 0, 0]);
    await page.evaluate('flowerCDN.disable()');
    expect(withUs).toEqual(await savedNames());
  });

  test('the first to save a file by such a link asks the origin once, and then holds it', async () => {
    const body = randomBody(1_500_000);
    scene.origin.set('/first.zip', body);
    const visitor = await visitorWith('<a href="first.zip" download="mine.zip">Save</a>');
    expect(await save(visitor.page, 'Save')).toEqual(['mine.zip', sha256(body)]);
    expect(scene.origin.requests('/first.zip')).toHaveLength(1);
    await offering(visitor, ['/first.zip']);
  });

  test('a link that is one-time, redirects or is in a page that allows no frame is left to the browser', async () => {
    const { origin, hash } = scene;
    const body = randomBody(70_000);
    origin.set(
      '/once.zip?t=1',
      oneTime((request, response) => sendFile(request, response, { body })),
    );
    origin.set('/moved.zip', (_, response) => void response.writeHead(302, { location: '/here.zip' }).end());
    origin.set('/here.zip', body);
    const links = ['once.zip?t=1', 'moved.zip', 'archive.zip'].map(
      (href) => `<a href="${href}" download="a.zip">${href}</a>`,
    );
    const { page } = await visitorWith(links.join(' '));
    expect(await save(page, 'once.zip?t=1')).toEqual(['a.zip', sha256(body)]);
    expect(await save(page, 'moved.zip')).toEqual(['a.zip', sha256(body)]);
    const strict = await visitorWith(links.join(' '), { 'content-security-policy': "frame-src 'none'" });
    expect(await save(strict.page, 'archive.zip')).toEqual(['a.zip', hash]);
  });

  for (const [when, leave] of Object.entries({ 'at once': 'go()', 'a moment later': 'setTimeout(go)' })) {
    test(`a site that goes on to a page of thanks ${when} does not cost the visitor the download`, async () => {
      scene.origin.set('/thanks.html', '<h1>Thank you</h1>');
      const { page } = await visitorWith(`<script>const go = () => { location = 'thanks.html' }</script>
        <a href="archive.zip" download="mine.zip" onclick="${leave}">Save</a>`);
      expect(await save(page, 'Save')).toEqual(['mine.zip', scene.hash]);
      await expect(page.locator('h1')).toHaveText('Thank you');
    });
  }
});
