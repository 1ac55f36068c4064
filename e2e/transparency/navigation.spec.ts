import { readFile } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import type { Handler } from '../harness/origin';
import { sharedScene } from '../harness/shared-scene';
import { expect, pageWith, randomBody, sha256, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { PATIENT } from '../scenes';
import { Comparison } from './comparison';

const HEADERS = ['cookie', 'referer', 'origin', 'authorization', 'accept', 'accept-language', 'content-type'];
const FETCH_METADATA = ['sec-fetch-site', 'sec-fetch-mode'];

/** A page that shows the request as the origin got it. */
const echo: Handler = async (request, response) => {
  const { method, url, headers } = request;
  const shown = Object.fromEntries([...HEADERS, ...FETCH_METADATA].map((name) => [name, headers[name]]));
  const json = JSON.stringify({ method, url, body: await text(request), ...shown });
  response
    .writeHead(200, { 'content-type': 'text/html', 'cache-control': 'no-store' })
    .end(pageWith(`<xmp>${json}</xmp>`));
};

const answer =
  (status: number, headers = {}, body: Buffer | string = ''): Handler =>
  (_, response) =>
    void response.writeHead(status, { 'content-type': 'text/html', ...headers }).end(body);

const scene = sharedScene(async (world) => {
  const [origin, other] = await world.startSites([{ '/echo': echo }, { '/echo': echo, '/flower.js': '' }], {
    settings: PATIENT,
  });
  const contextOptions = { httpCredentials: { username: 'member', password: 'word' } };
  const both = await Comparison.open(world, origin, [], { contextOptions });
  return { origin, both, elsewhere: other.url.replace('localhost', '127.0.0.1'), other };
});

/** Adds this link or form to a page of the site at `url`, clicks it, and says what the visitor ends up with. */
const follow =
  (html: string, url = scene.origin.url) =>
  async (visitor: Visitor) => {
    const { page } = visitor;
    if (!page.url().startsWith(url)) await page.goto(`${url}echo`);
    await page.evaluate((html) => document.body.insertAdjacentHTML('beforeend', html), html);
    const [response] = await Promise.all([
      page.waitForNavigation(),
      page.dispatchEvent('body > a:last-child, form > button', 'click'),
    ]);
    const isControlled = await page.evaluate('!!navigator.serviceWorker.controller');
    if (page.url().startsWith(scene.origin.url)) expect(isControlled).toBe(visitor === scene.both.subject);
    return { status: response?.status(), url: page.url(), shown: await page.locator('xmp, h1').textContent() };
  };

const link = (href: string) => `<a href="${href}">Go</a>`;
const form = (method: string, action: string) =>
  `<form method="${method}" action="${action}"><input name="words" value="café &amp; cake"><button>Send</button></form>`;

test('links, forms and redirects reach the origin as they would without us, once each', async () => {
  const { origin, both, elsewhere } = scene;
  for (const status of [301, 302, 303, 307])
    origin.set(`/${status}`, answer(status, { location: `/echo?from=${status}` }));
  origin.set('/away', answer(302, { location: `${elsewhere}echo` }));
  const steps = [
    link('/echo?a=1#part'),
    link('/301#part'),
    link('/302'),
    link('/away'),
    '<a href="/echo" rel="noreferrer">Go</a>',
    form('get', '/echo'),
    form('post', '/echo'),
    form('post', '/303'),
    form('post', '/307'),
  ];
  for (const html of steps) await test.step(html, () => both.expectAlike(follow(html)));
  expect(origin.requests('/echo?a=1')).toHaveLength(2);
  expect(origin.requests('/echo?a=1', 'notary')).toEqual([]);
});

test('cookies are set, and SameSite holds for links and forms from another site', async () => {
  const { origin, both, other, elsewhere } = scene;
  const cookies = ['strict=1; SameSite=Strict', 'lax=1; SameSite=Lax; HttpOnly'];
  origin.set('/login', answer(302, { location: '/echo', 'set-cookie': cookies }));
  origin.set('/out-and-back', answer(302, { location: `${elsewhere}back` }));
  other.set('/back', answer(302, { location: `${origin.url}echo` }));
  const cookiesAfter = async (...step: Parameters<typeof follow>) =>
    JSON.parse((await both.expectAlike(follow(...step))).shown).cookie;

  expect(await cookiesAfter(link('/login'))).toBe('strict=1; lax=1');
  expect(await cookiesAfter(link(`${origin.url}echo`), elsewhere)).toBe('lax=1');
  expect(await cookiesAfter(form('post', `${origin.url}echo`), elsewhere)).toBeUndefined();
  await cookiesAfter(link('/out-and-back'));
});

test('HTTP authentication works', async () => {
  scene.origin.set('/locked', (request, response) =>
    (request.headers.authorization ? echo : answer(401, { 'www-authenticate': 'Basic realm="members"' }))(
      request,
      response,
    ),
  );
  const { shown } = await scene.both.expectAlike(follow(link('/locked')));
  expect(JSON.parse(shown).authorization).toBe(`Basic ${btoa('member:word')}`);
});

test("the origin's error pages are shown", async () => {
  for (const status of [404, 429, 503]) {
    scene.origin.set(`/error-${status}`, answer(status, {}, pageWith(`<h1>Sorry: ${status}</h1>`)));
    const seen = await scene.both.expectAlike(follow(link(`/error-${status}`)));
    expect([seen.status, seen.shown]).toEqual([status, `Sorry: ${status}`]);
  }
});

test("a failed connection gives the browser's own error", async () => {
  scene.origin.set('/dropped', (request) => void request.socket.destroy());
  const error = await scene.both.expectAlike(async (visitor) => {
    const failure = await visitor.open('/dropped').catch((error) => error.message.match(/net::\w+/)?.[0]);
    await visitor.page.waitForURL(/chrome-error/);
    return failure;
  });
  expect(error).toBe('net::ERR_EMPTY_RESPONSE');
});

test('a single-use link to an attachment is fetched once, and saved under its name', async () => {
  const body = randomBody(1_500_000);
  for (const path of ['/export?id=7', '/ticket.pdf?token=secret']) {
    const saved = await scene.both.expectAlike(async ({ page }) => {
      let uses = 0;
      const attachment = answer(200, { 'content-disposition': 'attachment; filename="yours.pdf"' }, body);
      scene.origin.set(path, (request, response) => (uses++ ? answer(410) : attachment)(request, response));
      scene.origin.set('/start.html', { body: pageWith(link(path)), headers: { 'cache-control': 'private' } });
      await page.goto(`${scene.origin.url}start.html?${path.length}`);
      await page.hover('a');
      const [download] = await Promise.all([page.waitForEvent('download'), page.click('a')]);
      return [download.suggestedFilename(), sha256(await readFile(await download.path())), uses];
    });
    expect(saved).toEqual(['yours.pdf', sha256(body), 1]);
  }
});

test('a page is shown while the origin is still sending it', async () => {
  scene.origin.set('/slow', (_, response) => {
    response
      .writeHead(200, { 'content-type': 'text/html' })
      .write(`<!doctype html><h1>The start</h1>${' '.repeat(2_000)}`);
  });
  await scene.both.expectAlike(async ({ page }) => {
    await page.goto(`${scene.origin.url}slow`, { waitUntil: 'commit' });
    await expect(page.locator('h1')).toHaveText('The start');
  });
});
