import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { buildScript } from '../../cli/init/script';
import { sharedScene } from '../harness/shared-scene';
import { expect, pageWith, randomBody, randomPicture, sha256, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { LOOKUP } from '../harness/world';
import { NGINX, Nginx } from '../programs/nginx';
import { skipWithout } from '../programs/programs';
import { deliveryOf, PATIENT } from '../scenes';
import { Comparison } from './comparison';

const SIZE = 200_000;
const file = randomBody(SIZE);
const latin1 = Buffer.from('@charset "iso-8859-1"; body::after { content: "caf\xe9" }', 'latin1');

/** A `Range`, and where its bytes must come from. */
const RANGES = {
  'bytes=0-': 'peers',
  'bytes=0-0': 'peers',
  'bytes=-100': 'peers',
  'bytes=65535-65536': 'peers',
  'bytes=65536-131071': 'peers',
  'bytes=199999-': 'peers',
  'bytes=150000-999999': 'peers',
  'bytes=-999999': 'anywhere',
  'bytes=200000-': 'origin',
  'bytes=300000-400000': 'origin',
  'bytes=-0': 'origin',
  'bytes=9-1': 'origin',
  'bytes=0-9,100000-100009': 'origin',
  'items=0-9': 'origin',
};

const NAMES = ['/two%20words.jpg', '/caf%C3%A9.jpg', '/a%2Fb.jpg', '/LOUD.JPG', '/plus+and%25.jpg', '/part.svg#icon'];

for (const server of ['the test origin', 'stock nginx']) {
  test.describe(`behind ${server}, a visitor sees no difference in`, () => {
    let nginx: Nginx | undefined;
    if (server === 'stock nginx') skipWithout(NGINX, 'nginx-light');
    const scene = sharedScene(async (world) => {
      nginx = server === 'stock nginx' ? new Nginx() : undefined;
      await nginx?.start();
      const origin = await world.start({}, { settings: PATIENT, ...(nginx && { sites: [{ url: nginx.url }] }) });
      nginx?.set('/flower.js', await buildScript({ server: world.server.url, consent: 'notice', lookup: LOOKUP }));
      const site = nginx ?? origin;
      return { site, both: await Comparison.open(world, site, ['/elements.html', '/reloaded.html']) };
    });
    test.afterAll(() => nginx?.stop());

    let files = 0;
    const shared = async (body: Buffer | string = file, path = `/file-${files++}.zip`) => {
      scene.site.set(path.replace(/#.*/, ''), body);
      await scene.both.seed(path);
      return path;
    };

    test('ranges', async () => {
      for (const [range, from] of Object.entries(RANGES)) {
        await test.step(range, async () => scene.both.expectSame(await shared(), from, { headers: { range } }));
      }
      const large = await shared(randomBody(3_000_000));
      await scene.both.expectSame(large, 'peers', { headers: { range: 'bytes=70000-2900000' } });
    });

    test('conditional requests', async () => {
      const path = await shared();
      const { etag, 'last-modified': modified } = (await scene.both.expectSame(path, 'peers')).headers;
      const statuses = [];
      for (const headers of [
        { range: 'bytes=5-9', 'if-range': etag },
        { range: 'bytes=5-9', 'if-range': '"another"' },
        { 'if-none-match': etag },
        { 'if-modified-since': modified },
      ]) {
        statuses.push((await scene.both.expectSame(path, 'origin', { headers })).status);
      }
      expect(statuses).toEqual([206, 200, 304, 304]);
    });

    test('odd names, an empty file, Latin-1 and version tags', async () => {
      for (const path of NAMES) await scene.both.expectSame(await shared(randomBody(999, path), path), 'peers');
      await scene.both.expectSame(await shared('', '/empty.css'), 'anywhere');
      await scene.both.expectSame(await shared(latin1, '/latin1.css'), 'peers');
      await scene.both.expectSame(await shared('a{}', '/style.css?ver=1'), 'peers');
      await scene.both.expectSame(await shared('b{color:red}', '/style.css?ver=2'), 'peers');
      expect((await scene.both.expectSame('/style.css?ver=1', 'cache')).size).toBe(3);
    });

    test('requests that are not ours to answer', async () => {
      const path = await shared();
      const integrity = `sha256-${createHash('sha256').update(file).digest('base64')}`;
      for (const init of [
        { method: 'HEAD' },
        { method: 'POST', body: 'text' },
        { headers: { authorization: 'Bearer word' } },
        { headers: { 'x-requested-with': 'script' } },
        { integrity },
        { integrity: `sha256-${'A'.repeat(43)}=` },
      ]) {
        await scene.both.expectSame(path, 'origin', init);
      }
      expect((await scene.both.expectSame('/missing.jpg', 'origin')).status).toBe(404);
      await scene.both.expectSame(await shared(), 'origin', { cache: 'only-if-cached', mode: 'same-origin' });
    });

    for (const cache of ['reload', 'no-store', 'no-cache']) {
      test(`a replaced file, asked for with ${cache}`, async () => {
        const path = await shared();
        await scene.both.expectSame(path, 'peers');
        scene.site.set(path, randomBody(SIZE, 'new'));
        await scene.both.expectSame(path, 'origin', { cache });
        expect((await scene.both.subject.download(path)).sha256).toBe(sha256(randomBody(SIZE, 'new')));
      });
    }

    test('a replaced picture after a hard reload, and on the next visit', async () => {
      const path = await shared(randomPicture(30_000), '/reloaded.bmp');
      await scene.both.expectSame(path, 'peers');
      scene.site.set('/reloaded.html', pageWith(`<img src="${path}">`));
      scene.site.set(path, randomPicture(120_000));
      const widths = await scene.both.expectAlike(async (visitor) => {
        const { page } = visitor;
        const width = () => page.evaluate(() => document.images[0].naturalWidth);
        await visitor.open('/reloaded.html');
        await visitor.hardReload();
        const reloaded = await width();
        await visitor.open('/');
        return [reloaded, (await visitor.download(path)).size];
      });
      expect(widths).toEqual([200, randomPicture(120_000).length]);
    });

    test('styles, scripts, modules and pictures that elements load', async () => {
      await shared(latin1, '/elements.css');
      await shared('window.classic = document.currentScript.src', '/classic.js');
      await shared('export default import.meta.url', '/module.js');
      await shared(randomPicture(30_000), '/picture.bmp');
      // They load once a link is open, since files that block rendering wait for none.
      await scene.both.expectSame(await shared(), 'peers');
      const result = await scene.both.expectAlike(({ page }) =>
        page.evaluate(async () => {
          const add = (tag, properties) =>
            new Promise((onload, onerror) => {
              document.body.append(Object.assign(document.createElement(tag), properties, { onload, onerror }));
            });
          await add('link', { rel: 'stylesheet', href: '/elements.css' });
          await add('script', { src: '/classic.js' });
          await add('img', { src: '/picture.bmp' });
          const module = await new Function('return import("/module.js")')();
          const { content } = getComputedStyle(document.body, '::after');
          return [content, document.images[0].naturalWidth, window.classic, module.default];
        }),
      );
      expect(result.slice(0, 2)).toEqual([expect.stringContaining('caf'), 100]);
      for (const path of ['/elements.css', '/classic.js', '/module.js', '/picture.bmp']) {
        expect(await deliveryOf(scene.both.subject, path), path).toMatchObject({ from: 'peers' });
      }
    });

    test('files saved to disk', async () => {
      const save = (path: string, attribute: string) => async (visitor: Visitor) => {
        await visitor.page.evaluate((html) => {
          document.body.innerHTML = html;
        }, `<a href="${path}" ${attribute}>Save</a>`);
        const [download] = await Promise.all([visitor.page.waitForEvent('download'), visitor.page.click('a')]);
        return [download.suggestedFilename(), sha256(await readFile(await download.path()))];
      };
      const body = randomBody(2_000_000);
      const [named, linked] = [await shared(body), await shared(body)];
      expect(await scene.both.expectAlike(save(named, 'download="mine.zip"'))).toEqual(['mine.zip', sha256(body)]);
      expect(await scene.both.expectAlike(save(linked, ''))).toEqual([linked.slice(1), sha256(body)]);
      expect(await deliveryOf(scene.both.subject, linked)).toMatchObject({ from: 'peers' });
    });
  });
}
