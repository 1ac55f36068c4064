import { createHash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { TestOwner } from '../../testing/test-owner';
import { expectedDigest, freezeClock, got, startSite } from '../../testing/test-site';
import { isSameBody } from './variants';

const versionOf = (body) => expectedDigest(body).version;

/** A site with one picture, whose body `choose` picks from the request's headers. */
async function siteVarying(vary, choose, extra = {}) {
  const site = await startSite();
  const bodies = [];
  site.origin.put('/', '<img src=a.jpg>');
  site.origin.handle('/a.jpg', ({ method, headers }, response) => {
    const body = choose(headers);
    const etag = `"${createHash('sha1').update(body).digest('hex')}"`;
    const all = { vary, etag, 'content-type': 'image/jpeg', 'cache-control': 'max-age=3600', ...extra };
    for (const [name, value] of Object.entries(all)) if (value) response.setHeader(name, value);
    if (headers['if-none-match'] === etag) return response.writeHead(304).end();
    if (method === 'GET') bodies.push(body);
    response.writeHead(200, { 'content-length': body.length }).end(body);
  });
  const browser = async (agent) => Object.assign(await site.join(), { browser: { 'user-agent': agent } });
  return { ...site, bodies, browser };
}

const askAccepting = (peer, accept) => Object.assign(peer, { browser: { accept } }).ask('/a.jpg');

describe('Vary: User-Agent', () => {
  it('costs one download where every browser gets the same bytes', async () => {
    const { browser, bodies } = await siteVarying('User-Agent', () => 'same');
    for (const agent of ['Chrome/1', 'Firefox/2', 'Safari/3'])
      expect(await (await browser(agent)).ask('/a.jpg')).toMatchObject({ path: '/a.jpg', version: versionOf('same') });
    expect(bodies).toEqual(['same']);
  });

  it.each([
    ['tags', {}],
    ['nothing but a lifetime', { etag: undefined }],
  ])('gives each browser its own bytes, with %s to tell them apart', async (_, extra) => {
    const choose = (headers) => (headers['user-agent'] === 'Rare/7' ? 'small' : 'large');
    const { browser } = await siteVarying('User-Agent', choose, extra);
    for (const [agent, body] of [
      ['Chrome/1', 'large'],
      ['Rare/7', 'small'],
      ['Firefox/2', 'large'],
      ['Rare/7', 'small'],
    ]) {
      const peer = await browser(agent);
      expect(await peer.ask('/a.jpg')).toMatchObject({ version: versionOf(body) });
      expect((await peer.askPage('/')).records).toMatchObject([{ version: versionOf(body) }]);
    }
  });

  it("has a page's records ready for a browser that it has not met, and none that may be another's", async () => {
    const choose = (headers) => (headers['user-agent'] === 'Rare/7' ? 'small' : 'large');
    const { browser } = await siteVarying('User-Agent', choose);
    await (await browser('Chrome/1')).ask('/a.jpg');
    expect((await (await browser('Firefox/2')).askPage('/')).records).toMatchObject([{ version: versionOf('large') }]);
    expect((await (await browser('Rare/7')).askPage('/')).records).toEqual([]);
  });

  it('gives no record to a script that does not name its browser', async () => {
    const { first } = await siteVarying('User-Agent', () => 'same');
    expect(await first.ask('/a.jpg')).toMatchObject({ because: 'varies' });
  });

  it('follows a replaced file within a minute, and a purge at once', async () => {
    const advance = freezeClock();
    let body = 'old';
    const { browser, server } = await siteVarying('User-Agent', () => body);
    const peer = await browser('Chrome/1');
    await peer.ask('/a.jpg');
    body = 'new';
    advance(60_000);
    expect(await peer.ask('/a.jpg')).toMatchObject({ version: versionOf('new') });
    body = 'newer';
    await new TestOwner(server).command('purge', { target: '/a.jpg' });
    expect(await peer.ask('/a.jpg')).toMatchObject({ version: versionOf('newer') });
  });
});

describe('Vary: Accept', () => {
  const choose = ({ accept }) => (accept.includes('webp') ? 'webp' : 'jpeg');

  it('gives each format to those who would get it, and says for whom it is', async () => {
    const { first, second } = await siteVarying('Accept', choose);
    expect(await askAccepting(first, 'image/webp')).toMatchObject({
      version: versionOf('webp'),
      variant: { accept: 'image/webp' },
    });
    expect(await askAccepting(second, 'image/*')).toMatchObject({
      version: versionOf('jpeg'),
      variant: { accept: 'image/*' },
    });
  });

  it.each([undefined, 'a\r\nCookie: b', 'x'.repeat(600)])('gives none to a script that says %j', async (accept) => {
    const { first, second } = await siteVarying('Accept', choose);
    await askAccepting(first, 'image/webp');
    expect(await askAccepting(second, accept)).toMatchObject({ because: 'varies' });
    expect((await second.askPage('/')).records).toEqual([]);
  });
});

it.each([
  ['Origin, Access-Control-Request-Headers, Access-Control-Request-Method', { size: 4 }],
  ['RSC, Next-Router-State-Tree, Accept-Encoding', { size: 4 }],
  ['User-Agent, Cookie', { because: 'varies' }],
  ['Accept-Language', { because: 'varies' }],
  ['Referer', { because: 'varies' }],
])('Vary: %s gives %j', async (vary, answer) => {
  const { first } = await siteVarying(vary, () => 'same');
  expect(await first.ask('/a.jpg')).toMatchObject(answer);
});

it("looks past a bot check's cookie and records none, but not past any other", async () => {
  const check = '__cf_bm=abc; path=/; expires=Tue, 01 Jan 2030 12:30:00 GMT';
  const { origin, first } = await startSite();
  origin.put('/a.png', 'a', { 'set-cookie': [check, '_cfuvid=d'] });
  origin.put('/b.png', 'b', { 'set-cookie': [check, 'session=1'] });
  expect(JSON.stringify(await first.ask('/a.png', got('a')))).toMatch(/^(?!.*cookie).*"size":1/);
  expect(await first.ask('/b.png', got('b'))).toMatchObject({ because: 'sets-cookie' });
});

it.each([
  [{ etag: '"1"' }, { etag: '"1"' }, true],
  [{ etag: '"1"', 'content-length': '1' }, { etag: '"1"', 'content-length': '2' }, false],
  [{ etag: '"1"', 'content-type': 'image/png' }, { etag: '"1"', 'content-type': 'image/webp' }, false],
  [{ 'last-modified': 'Monday', 'content-length': '1' }, { 'last-modified': 'Monday', 'content-length': '1' }, true],
  [{ 'last-modified': 'Monday' }, { 'last-modified': 'Monday' }, false],
  [{ 'content-length': '1' }, { 'content-length': '1' }, false],
])('takes %j and %j for one body: %s', (known, head, isSame) => {
  expect(isSameBody(known, head)).toBe(isSame);
});
