import { expect, it } from 'vitest';
import { startOrigin } from '../../../signaling-server/testing/test-origin';
import { runEstimate } from '../run';
import { makeUpVisits } from './made-up-visits';
import { sampleSite } from './sample-site';

const PICTURE = Buffer.alloc(300_000);
const ignore = () => undefined;

/** Thirty pages with a logo and a picture each. `sent` lists the bodies that were asked for. */
async function club(extra = '') {
  const origin = await startOrigin();
  const sent = [];
  const put = (path, body, headers?) =>
    origin.handle(path, ({ method }, response) => {
      if (method === 'GET') sent.push(path);
      const type = /\.css$/.test(path) ? 'text/css' : typeof body === 'string' ? 'text/html' : 'image/png';
      const usual = {
        'content-type': type,
        'content-length': body.length,
        'cache-control': 'max-age=600',
        etag: '"1"',
      };
      response.writeHead(200, { ...usual, ...headers }).end(body);
    });
  const links = Array.from({ length: 29 }, (_, i) => `<a href="/${i + 1}.html">`).join('');
  for (let i = 0; i < 30; i++) {
    put(i ? `/${i}.html` : '/', `${extra}<link rel=stylesheet href=/s.css><img src=/logo><img src=/${i}.png>${links}`);
    put(`/${i}.png`, PICTURE);
  }
  put('/logo', PICTURE);
  put('/s.css', 'a{background:url(back.png)}');
  put('/back.png', PICTURE);
  return { origin, put, sent, url: new URL(origin.url) };
}

it('reads eight pages and their stylesheet, and only the headers of other files', async () => {
  const { url, sent } = await club();
  const { pages, knownPages } = await sampleSite(url, ignore);
  expect(sent).toEqual(['/', ...[1, 2, 3, 4, 5, 6, 7].map((i) => `/${i}.html`), '/s.css']);
  expect(knownPages).toBe(30);
  expect(pages[1].files).toMatchObject([
    { path: '/s.css' },
    { path: '/logo', bytes: 300_000, isEager: true, isShareable: true },
    { path: '/1.png' },
    { path: '/back.png', isEager: false },
  ]);
});

it('requests no action, query or download, and follows no link off the site', async () => {
  const other = await startOrigin();
  const traps = ['/logout', '/find?q=1', '/report.pdf', `${other.url}/`, '/away'].map((to) => `<a href="${to}">`);
  const { url, origin } = await club(`${traps.join('')}<img src="${other.url}/x.png">`);
  origin.handle('/away', (_, response) => response.writeHead(302, { location: other.url }).end());
  expect(await sampleSite(url, ignore)).toMatchObject({ linkedFiles: 1, knownPages: 30 });
  expect(origin.statuses('/away')).toEqual([302]);
  expect([...other.requests, ...origin.requests.filter(({ path }) => /logout|find|pdf/.test(path))]).toEqual([]);
});

it.each([
  ['/', 404, {}, /answers with status 404/],
  ['/', 200, { 'content-type': 'application/pdf' }, /is not a page/],
  ['/1.html', 429, {}, /the site is busy/],
])('stops at once where %s answers %i %j', async (path, status, headers, message) => {
  const { url, origin } = await club();
  origin.handle(path, (_, response) => response.writeHead(status, headers).end());
  await expect(sampleSite(url, ignore)).rejects.toThrow(message);
  expect(origin.requests.at(-1).path).toBe(path);
});

it('makes up as many visits as were named, and a bounded number for a huge site', async () => {
  const sample = await sampleSite((await club()).url, ignore);
  const clients = ({ traffic }) => [...traffic.takeClients()].length;
  const month = makeUpVisits(sample, 100);
  expect(month).toMatchObject({ days: 30, pages: 30 });
  // Three in ten of the 3,000 visits are returns.
  expect(clients(month)).toSatisfy((count) => count > 1_950 && count < 2_250);
  expect(clients(makeUpVisits(sample, 1_000_000))).toBeLessThanOrEqual(15_000);
});

it('recommends a mirror for a quiet site, and says what it assumed and left out', async () => {
  const { url, put } = await club('<img src=/gone.png><img src=/mine.png>');
  put('/mine.png', Buffer.alloc(10), { 'cache-control': 'private' });
  const text = await runEstimate({ url, visitsPerDay: 10 }, {});
  expect(text).toMatch(/too quiet.*\nRecommended: the inline tag and a mirror/);
  expect(text).toMatch(/visits are made up.*\n.*forbid sharing: 1 of 12.*\n.*gave an error.*: 1\./);
  expect(text).toMatch(/Assumed:\n {2}The site has 30 pages/);
});

it('saves nothing on files that may not be shared', async () => {
  const { url, put } = await club();
  put('/', '<img src=/mine.png>');
  put('/mine.png', PICTURE, { 'cache-control': 'private' });
  const result = JSON.parse(await runEstimate({ url, visitsPerDay: 3 }, { json: true }));
  expect(result).toMatchObject({ recommendation: { setUp: 'nothing' }, withMirror: { sources: { peers: 0 } } });
  expect(result.site).toMatchObject({ visitsPerDay: 3, read: { pages: 1, files: 1 } });
});
