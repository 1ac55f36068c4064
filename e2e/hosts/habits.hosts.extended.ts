import { createHash } from 'node:crypto';
import { CLIP_SECONDS, loadVideo, makeClip, playFrom } from '../fixtures/clip';
import type { OriginFile } from '../harness/send-file';
import { expect, pageWith, randomBody, sendFile, sha256, test } from '../harness/test';
import { holder, member, offering } from '../scenes';
import { follow, save } from '../worker/looking';
import { arrival, expectThirdFromPeers, galleryOf, HOME, PICTURES, view } from './gallery';

type Headers = NonNullable<OriginFile['headers']>;

const withHeaders = (files: Record<string, Buffer | string>, headers: Headers) =>
  Object.fromEntries(Object.entries(files).map(([path, body]) => [path, { body, headers }]));

const ALWAYS_ASK = { 'cache-control': 'public, max-age=0, must-revalidate' };
const DRUPAL = { 'cache-control': 'must-revalidate, no-cache, private', expires: 'Sun, 19 Nov 1978 05:00:00 GMT' };
const CACHED_WIKI = { 'cache-control': 's-maxage=18000, must-revalidate, max-age=0', vary: 'Accept-Encoding, Cookie' };

/** Hosts that cannot be run on one machine, by the headers of their pictures and their pages. */
const HOSTS: Record<string, [pictures: Headers, pages?: Headers]> = {
  cPanel: [{ vary: 'Accept-Encoding,User-Agent', etag: null }, { vary: 'Accept-Encoding,User-Agent' }],
  Cloudflare: [{ 'set-cookie': '__cf_bm=x; path=/; HttpOnly' }, { 'set-cookie': '__cf_bm=x; path=/; HttpOnly' }],
  'Next.js': [{ vary: 'Accept', 'last-modified': null }, { vary: 'RSC, Next-Router-State-Tree, Next-Router-Prefetch' }],
  'Netlify, Vercel and Cloudflare Pages': [{ ...ALWAYS_ASK, 'accept-ranges': null, 'last-modified': null }, ALWAYS_ASK],
  'GitHub Pages': [{ 'cache-control': 'max-age=600', vary: 'Accept-Encoding' }, { 'cache-control': 'max-age=600' }],
  Drupal: [{}, DRUPAL],
};

for (const [name, [pictures, pages = {}]] of Object.entries(HOSTS))
  test(`with the headers of ${name}, a third visitor's pictures come from peers`, async ({ world }) => {
    const html = { '/': HOME, '/gallery.html': galleryOf(Object.keys(PICTURES)) };
    const origin = await world.start({ ...withHeaders(html, pages), ...withHeaders(PICTURES, pictures) });
    await expectThirdFromPeers(world, {}, () => origin.clearLog());
    expect(Object.keys(PICTURES).map((path) => origin.bytesSent(path))).toEqual([0, 0, 0]);
  });

test('a script with an integrity attribute comes from peers, and one that fails its check does not run', async ({
  world,
}) => {
  const [good, bad] = ['document.title = "ran"', 'document.title = "must not run"'];
  const integrity = `sha256-${createHash('sha256').update(good).digest('base64')}`;
  const scripts = ['/good.js', '/bad.js'].map((src) => `<script defer src="${src}" integrity="${integrity}"></script>`);
  const gallery = pageWith('<a href="/">Home</a>', scripts.join(''));
  const origin = await world.start({ '/': HOME, '/gallery.html': gallery, '/good.js': good, '/bad.js': bad });
  const first = await holder(world, ['/good.js', '/bad.js']);
  const second = await arrival(world);
  await offering(first, ['/good.js', '/bad.js']);
  origin.clearLog();
  await second.page.getByRole('link').hover();
  await second.until(({ stored }) => stored.paths.includes('/good.js'));
  await follow(second.page, 'Gallery');
  await expect(second.page).toHaveTitle('ran');
  expect(origin.bytesSent('/good.js')).toBe(0);
});

for (const [name, pages] of Object.entries({ Drupal: DRUPAL, 'a wiki behind a cache': CACHED_WIKI }))
  test(`on ${name}, a linked download is shared, and a member still gets the full text`, async ({ world }) => {
    const [teaser, full] = [randomBody(300_000, 'teaser'), randomBody(300_000, 'full')];
    const origin = await world.start({
      ...withHeaders({ '/': pageWith('<a href="/report.pdf">Report</a>') }, pages),
      '/report.pdf': (request, response) => {
        const body = request.headers.cookie ? full : teaser;
        sendFile(request, response, { body, headers: { 'content-disposition': 'attachment' } });
      },
    });
    const [first, second, subscriber] = [await arrival(world), await arrival(world), await arrival(world)];
    await save(first.page, 'Report');
    await offering(first, ['/report.pdf']);
    origin.clearLog();
    expect(await save(second.page, 'Report')).toEqual(['report.pdf', sha256(teaser)]);
    expect(origin.bytesSent('/report.pdf')).toBe(0);
    await subscriber.page.evaluate('document.cookie = "member=1"');
    expect(await save(subscriber.page, 'Report')).toEqual(['report.pdf', sha256(full)]);
  });

test("a wiki's page about a picture is a page, whose pictures are shared", async ({ world }) => {
  const about = { body: galleryOf(Object.keys(PICTURES)), headers: { ...CACHED_WIKI, 'content-type': 'text/html' } };
  const home = { body: pageWith('<a href="/wiki/File:A.jpg">Gallery</a>'), headers: CACHED_WIKI };
  await world.start({ '/': home, '/wiki/File:A.jpg': about, ...PICTURES });
  await arrival(world);
  await view(await arrival(world), 3);
  const third = await arrival(world);
  await follow(third.page, 'Gallery');
  await third.until(({ bytes }) => bytes.peers >= 3 * 120_000);
});

test('a video plays from peers though its host gives no ranges', async ({ world }) => {
  const origin = await world.start();
  const visitor = await member(world);
  origin.set('/clip.webm', { body: await makeClip(visitor.page), headers: { 'accept-ranges': null } });
  await offering(await holder(world, ['/clip.webm']), ['/clip.webm']);
  origin.clearLog();
  expect(await visitor.page.evaluate(loadVideo, '/clip.webm')).toBe(CLIP_SECONDS);
  expect(await visitor.page.evaluate(playFrom, 0)).toBe(480);
  expect(origin.bytesSent('/clip.webm')).toBe(0);
});
