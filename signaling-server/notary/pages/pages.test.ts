import { describe, expect, it } from 'vitest';
import { expectedDigest, freezeClock, got, startSite } from '../../testing/test-site';

const pathsOf = (records) => records.map(({ path }) => path);
const fetched = (origin) => origin.requests.map(({ path }) => path);

async function siteWith(files, options) {
  const advance = freezeClock();
  const site = await startSite(options);
  for (const [path, body] of Object.entries(files)) site.origin.put(path, body);
  return { ...site, advance };
}

describe('a public page', () => {
  it('proves the files that it embeds, and tells them from those that it links to', async () => {
    const { first } = await siteWith({
      '/': '<img src="thumb?id=1"><a href="report.pdf">',
      '/thumb?id=1': 'one',
      '/report.pdf': 'two',
    });
    expect(await first.ask('/thumb?id=1')).toMatchObject({ embedded: true });
    expect(await first.ask('/report.pdf', { headers: { etag: '"1"' } })).toMatchObject({ embedded: false });
  });

  it('embeds what its stylesheets name, through imports', async () => {
    const { first } = await siteWith({
      '/': '<link rel=stylesheet href=css/a.css>',
      '/css/a.css': '@import "b.css";',
      '/css/b.css': '@import "a.css"; @font-face { src: url(../f.woff2?#iefix) }',
      '/f.woff2': 'font',
      '/unused.css': 'a { background: url(u.png) }',
      '/u.png': 'one',
    });
    for (const path of ['/css/a.css', '/css/b.css', '/f.woff2']) {
      expect(await first.ask(path)).toMatchObject({ embedded: true });
    }
    await first.ask('/unused.css', got('a { background: url(u.png) }'));
    expect(await first.ask('/u.png', got('one'))).toMatchObject({ embedded: false });
    const { records, later } = await first.askPage('/');
    expect([pathsOf(records), pathsOf(later)]).toEqual([['/css/a.css', '/css/b.css', '/f.woff2'], []]);
  });

  it('proves its files although it cannot be shared itself', async () => {
    const { origin, first } = await siteWith({ '/a.png': 'one' });
    origin.put('/', '<img src=a.png>', { 'set-cookie': 'a=1', 'cache-control': 'no-store' });
    expect(await first.ask('/a.png')).toMatchObject({ embedded: true });
    expect(await first.ask('/')).toMatchObject({ because: 'sets-cookie' });
    expect(origin.statuses('/')).toEqual([200]);
  });

  it('has a record of its own when it can be shared', async () => {
    const { first } = await siteWith({ '/': '<a href=b.html>', '/b.html': '<p>b' });
    await first.askPage('/b.html');
    expect(await first.ask('/b.html')).toMatchObject({ ...expectedDigest('<p>b'), embedded: false });
  });

  it('is read at most once a minute, and stops proving anything once strangers cannot read it', async () => {
    const { origin, first, advance } = await siteWith({ '/': '<img src=a.png>', '/a.png': 'one' });
    await first.askPage('/');
    origin.handle('/', (_, response) => response.writeHead(403).end('<img src=a.png>'));
    advance(59_000);
    await first.askPage('/');
    expect(await first.ask('/a.png')).toMatchObject({ embedded: true });
    expect(origin.statuses('/')).toEqual([200]);
    advance(1_000);
    await first.askPage('/');
    await expect.poll(() => first.ask('/a.png'), { timeout: 20_000 }).toMatchObject({ embedded: false });
  });
});

describe('a page other than the root', () => {
  const files = { '/': '<p>', '/deep/p.html': '<img src=a.png>', '/deep/a.png': 'one' };

  it('is read once a visitor is on it and the root links to it, and an ask for one of its files waits for that', async () => {
    const { first } = await siteWith({ ...files, '/': '<a href=deep/p.html>' });
    first.send({ type: 'ASK-PAGE', payload: { path: '/deep/p.html', speculative: false, shown: true } });
    expect(await first.ask('/deep/a.png')).toMatchObject({ embedded: true });
  });

  it('is read if the page before it links to it', async () => {
    const { origin, first } = await siteWith({ '/': '<a href=news/>', '/news/': '<a href=7/>', '/news/7/': '<p>' });
    for (const path of ['/news/', '/news/7/']) expect((await first.askPage(path)).stranger).toBe('public');
    expect(fetched(origin)).toEqual(['/', '/news/', '/news/7/']);
  });

  it('is the same page under tracking parameters, which the origin is not sent', async () => {
    const { origin, first } = await siteWith({ '/': '<a href=news/>', '/news/': '<p>' });
    const path = '/news/?utm_source=letter&fbclid=1';
    expect(await first.askPage(path)).toMatchObject({ path, stranger: 'public' });
    expect(fetched(origin)).toEqual(['/', '/news/']);
  });

  it.each([
    ['the usual sitemap', { '/sitemap.xml': '<urlset><url><loc>SITE/?p=1&amp;l=fr</loc></url></urlset>' }],
    [
      'an index that robots.txt names',
      {
        '/robots.txt': 'User-agent: *\r\nSitemap: SITE/index.xml\r\n',
        '/index.xml': '<sitemapindex><sitemap><loc> SITE/posts.xml </loc></sitemap></sitemapindex>',
        '/posts.xml': '<urlset><url><loc><![CDATA[SITE/?p=1&l=fr]]></loc></url></urlset>',
      },
    ],
  ])('is read if it is in %s, which is not read again for the next page', async (_, sitemaps) => {
    const { origin, first } = await siteWith({ '/': '<p>' });
    for (const [path, text] of Object.entries(sitemaps)) origin.put(path, text.replace('SITE', origin.url));
    origin.put('/?p=1&l=fr', '<p>', { 'content-type': 'text/html' });
    expect((await first.askPage('/?p=1&l=fr')).stranger).toBe('public');
    const before = fetched(origin);
    expect((await first.askPage('/?p=2')).stranger).toBeUndefined();
    expect(fetched(origin)).toEqual(before);
  });

  it('is answered a second time if it could be read only after patience ran out', async () => {
    const { origin, first } = await siteWith({ '/': '<a href=slow>' }, { limits: { patienceMs: 10 } });
    const held = new Promise((resolve) => origin.handle('/slow', (_, response) => resolve(response)));
    expect((await first.askPage('/slow')).stranger).toBeUndefined();
    (await held).writeHead(200, { 'content-type': 'text/html' }).end('<p>');
    expect((await first.next('PAGE')).payload).toMatchObject({ path: '/slow', stranger: 'public' });
  });

  it('is read on a hover if it is a file of HTML on a static site, and no other link or file is', async () => {
    const links = ['/deep/p.html', '/other/', '/logout.html', '/cart.html?add=1', '/big.zip'];
    const { origin, first } = await siteWith({ ...files, '/': links.map((href) => `<a href="${href}">`).join('') });
    await first.askPage('/');
    for (const path of links) await first.askPage(path, true);
    expect(fetched(origin)).toEqual(['/', '/deep/p.html']);
  });

  it('is read if the owner named it', async () => {
    const { first } = await siteWith(files, { root: '/deep/p.html' });
    expect(await first.ask('/deep/a.png')).toMatchObject({ embedded: true });
  });

  it('is read if the root redirects strangers to it', async () => {
    const { origin, first } = await siteWith(files);
    origin.handle('/', (_, response) => response.writeHead(302, { location: 'deep/p.html' }).end());
    await first.askPage('/deep/p.html');
    expect(await first.ask('/deep/a.png')).toMatchObject({ embedded: true });
  });
});

describe("a page's answer", () => {
  const files = {
    '/': '<img src=lazy.png loading=lazy><img src=2.png><img src=1.png><img src=unasked.png><a href=r.pdf>',
    ...Object.fromEntries(['/lazy.png', '/1.png', '/2.png', '/unasked.png', '/r.pdf'].map((path) => [path, path])),
  };

  async function vouchedSite(options) {
    const site = await siteWith(files, options);
    await site.first.askPage('/');
    for (const path of ['/1.png', '/2.png', '/lazy.png', '/r.pdf']) await site.first.ask(path, got(path));
    return site;
  }

  it("has the records that exist, in the page's order, with lazy files apart", async () => {
    const { origin, second } = await vouchedSite();
    const { records, later } = await second.askPage('/');
    expect([pathsOf(records), pathsOf(later)]).toEqual([['/2.png', '/1.png'], ['/lazy.png']]);
    expect(fetched(origin)).not.toContain('/unasked.png');
  });

  it('repeats no record to a visitor who has them', async () => {
    const { second } = await vouchedSite();
    expect(await second.askPage('/', false, { brief: true })).toEqual({
      path: '/',
      records: [],
      later: [],
      stranger: 'public',
    });
  });

  it('confirms stale records first, and leaves out a file that has changed until someone asks for it', async () => {
    const { origin, second, advance } = await vouchedSite();
    origin.put('/2.png', 'new');
    advance(60_000);
    expect((await second.askPage('/', true)).records).toMatchObject([{ path: '/1.png', validForMs: 60_000 }]);
    expect(origin.statuses('/1.png')).toEqual([200, 304]);
    expect(await second.ask('/2.png')).toMatchObject(expectedDigest('new'));
  });

  it.each([{ maxPageRecords: 1 }, { maxPageBytes: 500 }])('is cut to %j, lazy files going first', async (limits) => {
    const { second } = await vouchedSite({ limits });
    expect(await second.askPage('/')).toMatchObject({ records: [{ path: '/2.png' }], later: [] });
  });

  it.each([
    ['public', 200, { 'content-type': 'text/html' }],
    ['public', 200, { 'content-type': 'text/html', 'cache-control': 'no-cache', 'set-cookie': 'a=1' }],
    ['private', 200, { 'content-type': 'text/html', 'cache-control': 'max-age=0, Private' }],
    ['private', 200, { 'content-type': 'text/html', 'cache-control': 'no-store' }],
    [undefined, 403, { 'content-type': 'text/html' }],
    [undefined, 302, { 'content-type': 'text/html', location: '/login' }],
    [undefined, 200, { 'content-type': 'application/json' }],
  ])('says %s of a page that gives strangers %i with %j', async (stranger, status, headers) => {
    const { origin, first } = await siteWith({ '/': '<a href=page>' });
    origin.handle('/page', (_, response) => response.writeHead(status, headers).end('<p>'));
    expect((await first.askPage('/page')).stranger).toBe(stranger);
    expect(origin.statuses('/page')).toEqual([status]);
  });

  it('still comes when the origin has stopped', async () => {
    const { origin, second, advance } = await vouchedSite();
    origin.stop();
    advance(600_000);
    expect(pathsOf((await second.askPage('/')).records)).toEqual(['/2.png', '/1.png']);
    expect(await second.ask('/')).toMatchObject(expectedDigest(files['/']));
  });
});
