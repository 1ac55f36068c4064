import { describe, expect, it } from 'vitest';
import { unpackSettings } from '../../core/protocol/settings';
import { TestOwner } from '../testing/test-owner';
import { TestPeer } from '../testing/test-peer';
import { expectedDigest, got, SITE, startSite, startTestServer } from '../testing/test-site';

describe('the token', () => {
  it.each(['GET metrics', 'GET api/summary', 'POST api/purge', 'POST api/pause', 'POST x/api/resume'])(
    'guards %s',
    async (line) => {
      const [method, route] = line.split(' ');
      const { port, token } = await startTestServer();
      for (const headers of [{}, { Authorization: 'Bearer ' }, { Authorization: `Bearer ${token}x` }]) {
        expect((await fetch(`http://127.0.0.1:${port}/${route}`, { method, headers })).status).toBe(401);
      }
    },
  );
});

describe('purge', () => {
  it.each([
    [{ target: '/a/é 1.png' }, ['/a/%C3%A9%201.png']],
    [{ target: '/b.png' }, ['/b.png', '/b.png?v=2']],
    [{ target: '/a/', prefix: true }, ['/a/%C3%A9%201.png', '/a/2.png']],
    [{ target: '/a/*' }, ['/a/%C3%A9%201.png', '/a/2.png']],
    [{ all: true }, ['/a/%C3%A9%201.png', '/a/2.png', '/b.png', '/b.png?v=2']],
  ])('of %j reaches the notary and the visitors', async (command, expected) => {
    const { origin, server, first, second, join } = await startSite();
    const paths = ['/a/%C3%A9%201.png', '/a/2.png', '/b.png', '/b.png?v=2'];
    for (const path of paths) origin.put(path, 'old');
    await Promise.all(paths.map((path) => first.ask(path, got('old'))));
    for (const path of paths) origin.put(path, 'new');
    expect(await new TestOwner(server).command('purge', command)).toMatchObject({ status: 200 });

    const answers = await Promise.all(paths.map((path) => second.ask(path)));
    expect(answers.filter(({ version }) => version === expectedDigest('new').version).map(({ path }) => path)).toEqual(
      expected,
    );
    const purges = second.inbox.filter(({ type }) => type === 'PURGE').map(({ payload }) => payload);
    expect(
      paths.filter((each) => purges.some(({ path, prefix }) => (prefix ? each.startsWith(path) : each === path))),
    ).toEqual(expected);
    expect((await (await join()).next('WELCOME')).payload.purges).toBe(purges.at(-1).purges);
  });

  it('reaches a file under --assets, and no other file of that host', async () => {
    const assets = ['https://media.invalid/up/'];
    const server = await startTestServer({ sites: [{ url: SITE, fetchFrom: 'http://127.0.0.1:0', assets }] });
    const peer = await TestPeer.join(server.port, { site: SITE });
    const purge = (target) => new TestOwner(server).command('purge', { target });
    expect(await purge('https://media.invalid/a.png')).toMatchObject({ status: 400 });
    await purge('https://media.invalid/up/a.png');
    expect((await peer.next('PURGE')).payload.path).toBe('//https://media.invalid/up/a.png');
  });

  it('discards a fetch that was under way', async () => {
    const { origin, server, first } = await startSite();
    const asked = new Promise((resolve) => origin.handle('/a.png', (_, response) => resolve(response)));
    const answer = first.ask('/a.png', got('new'));
    const response = await asked;
    origin.put('/a.png', 'new');
    await new TestOwner(server).command('purge', { all: true });
    // Were this kept, the asker's copy would not even be compared with it.
    response.writeHead(404).end();
    expect(await answer).toMatchObject(expectedDigest('new'));
  });

  it.each([
    [{}, /either one address/],
    [{ target: 'team.jpg' }, /neither a URL nor a path/],
    [{ target: 'https://example.net/a.png' }, /not on this server.*example.org/],
    [{ all: true, site: 'https://example.net' }, /not on this server/],
    [{ all: 'yes' }, /cannot be read/],
  ])('explains the command %j', async (command, pattern) => {
    const outcome = await new TestOwner(await startTestServer()).command('purge', command);
    expect(outcome).toEqual({ status: 400, message: expect.stringMatching(pattern) });
  });
});

describe('pause', () => {
  it('tells visitors, rests the notary, and ends with resume', async () => {
    const { origin, server, first, join } = await startSite();
    const owner = new TestOwner(server);
    origin.put('/a.png', 'one');
    await first.next('WELCOME');
    await owner.command('pause');
    expect((await first.next('WELCOME')).payload).toMatchObject({ paused: true, alone: true });
    expect((await (await join()).next('WELCOME')).payload).toMatchObject({ paused: true, alone: true });
    expect(await first.ask('/a.png', got('one'))).toMatchObject({ because: 'alone' });
    expect(await (await owner.request('info')).json()).toMatchObject({ paused: true, sites: [`${origin.url}/`] });
    await owner.command('resume');
    expect((await first.next('WELCOME')).payload).toMatchObject({ paused: false, alone: false });
    expect(await first.ask('/a.png', got('one'))).toMatchObject({ size: 3 });
  });

  it('of one site leaves the others sharing', async () => {
    const urls = [SITE, 'https://example.net/club/'];
    const server = await startTestServer({ sites: urls.map((url) => ({ url, fetchFrom: 'http://127.0.0.1:0' })) });
    await new TestOwner(server).command('pause', { site: 'https://www.example.net/club' });
    const peers = await Promise.all(urls.map((site) => TestPeer.join(server.port, { site })));
    const welcomes = await Promise.all(peers.map((peer) => peer.next('WELCOME')));
    expect(welcomes.map(({ payload }) => payload.paused)).toEqual([false, true]);
  });
});

it('gives visitors the exclusions as one regular expression', async () => {
  const { port } = await startTestServer({ exclude: ['/Members/', '*.zip', '/caf%C3%A9 (1)'] });
  const { settings } = (await (await TestPeer.join(port, { site: SITE })).next('WELCOME')).payload;
  const isExcluded = (path) => new RegExp(unpackSettings(settings).excluded, 'i').test(path);
  expect(
    ['/members', '/members?a', '/MEMBERS/a.png', '/a/b.zip?v=1', '/café (1).png'].filter((path) => !isExcluded(path)),
  ).toEqual([]);
  expect(['/', '/membership.html', '/a/members/', '/azip'].filter(isExcluded)).toEqual([]);
});
