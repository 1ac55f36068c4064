import { describe, expect, it } from 'vitest';
import { joinAsMirror, MIRROR_TOKEN } from '../../testing/test-mirror';
import { freezeClock, got, startSite } from '../../testing/test-site';

const HTML = { 'content-type': 'text/html' };
const PRIVATE = { ...HTML, 'cache-control': 'private, no-store' };
/** What release 0.1.0 says of a copy. */
const gotLongAgo = (body) => ({ received: got(body).received });

async function siteWith(root, files = {}, options) {
  const site = await startSite(options);
  site.origin.put('/', root);
  for (const [path, headers] of Object.entries(files)) site.origin.put(path, 'one', headers);
  const requested = () =>
    site.origin.requests.map(({ path }) => path).filter((path) => !['/', '/robots.txt', '/sitemap.xml'].includes(path));
  return { ...site, requested };
}

describe('a page that may be personal is not requested', () => {
  it.each([
    ['today', { personal: true }],
    ['a script that cannot see its headers', {}],
    ['release 0.1.0', { shown: undefined }],
  ])('when one person has it open on two devices and points at its links, under %s', async (_, details) => {
    const { origin, first, second, requested } = await siteWith('<p>');
    origin.put('/order/8f3a', '<a href=/order/8f3a/stornieren>', PRIVATE);
    for (const device of [first, second]) await device.askPage('/order/8f3a', false, details);
    for (const device of [first, second]) await device.askPage('/order/8f3a/stornieren', true);
    expect(requested()).toEqual([]);
  });

  it('when a framework has only put an ETag on it', async () => {
    const { first, second, requested } = await siteWith('<p>', { '/order/8f3a': HTML });
    for (const device of [first, second]) {
      await device.askPage('/order/8f3a');
      await device.ask('/order/8f3a', { ...got('one'), headers: { ...HTML, etag: 'W/"1"' } });
    }
    expect(requested()).toEqual([]);
  });

  it.each(['/confirm?id=secret', '/bestaetigen?id=secret', '/a.pdf?id=secret'])(
    'nor is %s, when a visitor comes back under a new id with the same copy',
    async (path) => {
      const { first, join, requested } = await siteWith('<p>', { [path]: {} });
      await first.askPage(path);
      await first.ask(path, got('one'));
      first.socket.close();
      await first.closed;
      const again = await join();
      await again.askPage(path);
      expect(await again.ask(path, got('one', 1_800_000))).toMatchObject({ because: 'unproven' });
      expect(requested()).toEqual([]);
    },
  );

  it('when it is linked from a page that is private even to strangers', async () => {
    const { origin, first, requested } = await siteWith('<a href=basket>', { '/basket/leeren': HTML });
    origin.put('/basket', '<a href=/basket/leeren>', PRIVATE);
    for (const path of ['/basket', '/basket/leeren']) await first.askPage(path);
    expect(requested()).toEqual(['/basket']);
  });

  it('but it is on a site that marks every page so', async () => {
    const { origin, first } = await siteWith('');
    origin.put('/', '<a href=wiki>', PRIVATE);
    origin.put('/wiki', '<img src=a.png>', PRIVATE);
    origin.put('/a.png', 'one');
    expect((await first.askPage('/wiki', false, { personal: true })).stranger).toBe('private');
    expect(await first.ask('/a.png')).toMatchObject({ embedded: true });
  });
});

describe('a link on a public page is not followed', () => {
  it.each([
    ['on a hover', '/abmelden', true, {}],
    ["on a hover, though a program gives it a file's name", '/abmelden.html', true, {}],
    ["on a click, ahead of the visitor's own request", '/abmelden', false, { shown: false }],
    ['on a click under release 0.1.0', '/abmelden', false, { shown: undefined }],
    ['once shown, if it came marked as personal', '/abmelden', false, { personal: true }],
    ['once shown, if it is named like an action', '/poll/7/vote', false, {}],
    ['once shown, if it has a query', '/poll?choice=2', false, {}],
  ])('%s', async (_, path, speculative, details) => {
    const { origin, first, second, requested } = await siteWith('', { [path]: HTML });
    origin.put('/', `<a href="${path}">`, { etag: undefined, 'cache-control': undefined });
    await first.askPage('/');
    for (const visitor of [first, second]) {
      await visitor.askPage(path, speculative, details);
      await visitor.ask(path);
    }
    expect(requested()).toEqual([]);
  });

  it.each(['/once.pdf?t=1', '/once.pdf'])('when visitors click %s, which may work only once', async (path) => {
    const { first, second, requested } = await siteWith(`<a href="${path}">`, { [path]: {} });
    for (const visitor of [first, second]) expect(await visitor.ask(path)).toMatchObject({ because: 'unproven' });
    expect(requested()).toEqual([]);
  });

  it('by a mirror, if it has a query', async () => {
    const files = { '/once.pdf?t=1': {}, '/report.pdf': {} };
    const { origin, server, requested } = await siteWith('<a href="once.pdf?t=1"><a href=report.pdf>', files, {
      mirrorToken: MIRROR_TOKEN,
    });
    const mirror = await joinAsMirror(server.port, `${origin.url}/`);
    mirror.send({ type: 'LIST', payload: { path: '/' } });
    expect((await mirror.next('LISTED')).payload.files).toEqual(['/report.pdf']);
    for (const path of Object.keys(files)) await mirror.ask(path);
    expect(requested()).toEqual(['/report.pdf']);
  });

  it('nor is a redirect, nor the page that it leads to', async () => {
    const { origin, first, requested } = await siteWith('<p>', { '/ticket/1': HTML });
    origin.handle('/a.png', (_, response) => response.writeHead(302, { location: '/ticket/1' }).end());
    await first.ask('/a.png', got('one'));
    await first.askPage('/ticket/1', true);
    await first.ask('/ticket/1');
    expect(requested()).toEqual(['/a.png']);
  });
});

describe('a file that no public page embeds', () => {
  it.each([
    ['no validator or lifetime', '/ticket.pdf', { ...got('one'), headers: { 'content-type': 'application/pdf' } }],
    ['a private mark', '/ticket.pdf', { ...got('one'), headers: { etag: '"1"', 'cache-control': 'private' } }],
    ['only its start', '/ticket.pdf', { headers: { etag: '"1"' } }],
    ['a query', '/ticket.pdf?t=1', got('one')],
    ['a query, under release 0.1.0', '/ticket.pdf?t=1', gotLongAgo('one')],
  ])('is not requested for one visitor who got it with %s', async (_, path, details) => {
    const { first, second, requested } = await siteWith('<p>', { [path]: {} });
    await first.ask(path, details);
    expect(await second.ask(path)).toMatchObject({ because: 'unproven' });
    expect(requested()).toEqual([]);
  });

  it.each([
    ['a download that came whole', '/other.pdf', got('one')],
    ['a linked download that is arriving', '/report.pdf', { headers: { etag: '"1"' } }],
    ['a download that came whole, under release 0.1.0', '/other.pdf', gotLongAgo('one')],
    ['a picture, under release 0.1.0', '/a.png', gotLongAgo('one')],
    ['a picture with no extension', '/thumb/7', got('one')],
  ])('is vouched for if it is %s', async (_, path, details) => {
    const { first } = await siteWith('<a href=report.pdf>', { [path]: {} });
    expect(await first.ask(path, details)).toMatchObject({ size: 3, embedded: false });
  });

  it('with a query is vouched for once two visitors have received the same bytes', async () => {
    const path = '/report.pdf?lang=fr';
    const { first, second } = await siteWith('<p>', { [path]: {} });
    await first.ask(path, got('mine'));
    expect(await second.ask(path, got('one'))).toMatchObject({ because: 'unproven' });
    expect(await first.ask(path, got('one'))).toMatchObject({ size: 3 });
  });

  it('is not requested again once the origin has said that it is gone', async () => {
    const advance = freezeClock();
    const { first, second, requested } = await siteWith('<p>');
    await first.ask('/ticket.pdf', got('one'));
    advance(600_000);
    expect(await second.ask('/ticket.pdf')).toMatchObject({ because: 'unproven' });
    expect(requested()).toEqual(['/ticket.pdf']);
  });
});
