import { describe, expect, it } from 'vitest';
import { unpackSettings } from '../../core/protocol/settings';
import { startOrigin } from '../testing/test-origin';
import { TestOwner } from '../testing/test-owner';
import { TestPeer } from '../testing/test-peer';
import { expectedDigest, got, SITE, startSite, startTestServer } from '../testing/test-site';
import { fileName } from './wording';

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

  async function sharing(...paths) {
    const { origin, server, first } = await startSite();
    for (const path of paths) origin.put(path, 'one');
    for (const path of paths) await first.ask(path, got('one'));
    const purge = (target) => new TestOwner(server).command('purge', { target });
    return { purge, host: new URL(origin.url).host };
  }

  it('says how many files it matched, names some, and says what it cannot reach', async () => {
    const { purge, host } = await sharing('/p/1.svg', '/p/2.svg', '/p/3.svg', '/p/4.svg', '/q.svg');
    const { message, matched } = await purge('/p/*');
    expect(message).toMatch(
      new RegExp(`^Purged 4 shared files on ${host}: (/p/\\d.svg,? ){3}and 1 more. Told 2 visitors.`),
    );
    expect([matched, message]).toEqual([4, expect.stringContaining('own cache is out of reach')]);
  });

  it.each([
    ['/p/', 'To purge the 2 files under it, write /p/* instead'],
    ['/p/*.svg', 'only at the end'],
    ['/p/One.svg', 'Check the spelling'],
  ])('does not call %s purged when it matched nothing', async (target, hint) => {
    const { purge } = await sharing('/p/one.svg', '/p/two.svg');
    const { message, matched } = await purge(target);
    expect([matched, message]).toEqual([0, expect.stringMatching(/^No shared file on .* matches/)]);
    expect(message).toContain(hint);
  });

  it.each(['/caf%C3%A9%201.png', '/caf%c3%a9.png', '/100%25.png', '/a%5B1%5D.png', '/100%25%20%C3%A9.png'])(
    'takes %s by the names that the dashboard gives it',
    async (path) => {
      for (const hasHost of [false, true]) {
        const { purge, host } = await sharing(path);
        expect(await purge(fileName(`http://${host}/`, path, hasHost))).toMatchObject({ status: 200, matched: 1 });
      }
    },
  );

  it('takes a file or a folder under --assets by its URL, and leaves the site’s own file of that name', async () => {
    const [origin, bucket] = [await startOrigin(), await startOrigin()];
    const server = await startTestServer({
      sites: [{ url: origin.url, assets: [`${bucket.url}/media/`] }],
      limits: { patienceMs: 30_000 },
    });
    const [peer] = [
      await TestPeer.join(server.port, { site: origin.url }),
      await TestPeer.join(server.port, { site: origin.url }),
    ];
    origin.put('/', `<img src=${bucket.url}/media/a.png><img src=${bucket.url}/media/b.png>`);
    origin.put('/media/a.png', 'own');
    await peer.ask('/media/a.png', got('own'));
    for (const path of ['/media/a.png', '/media/b.png']) {
      bucket.put(path, 'one', { 'access-control-allow-origin': '*' });
      await peer.ask(`//${bucket.url}${path}`, got('one'));
    }
    const purge = async (target) => (await new TestOwner(server).command('purge', { target })).message;
    expect(await purge(`${bucket.url}/media/a.png`)).toMatch(`: ${bucket.url}/media/a.png. Told`);
    expect(await purge(`${bucket.url}/*`)).toMatch(`: ${bucket.url}/media/b.png. Told`);
    expect(await purge(`${bucket.url}/other.png`)).toMatch('is not on this server');
  });

  it('refuses a file of another site than the chosen one, and names that', async () => {
    const sites = [SITE, 'https://example.net/'].map((url) => ({ url, fetchFrom: 'http://127.0.0.1:0' }));
    const owner = new TestOwner(await startTestServer({ sites }));
    expect(await owner.command('purge', { site: SITE, target: 'example.net/a.png' })).toEqual({
      status: 400,
      message: expect.stringContaining(`is not on ${SITE}, the site that was chosen`),
    });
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
    [{ all: 'yes' }, /"all" must be true or false/],
    [{ target: '/'.repeat(3_000) }, /^The command cannot be read: an address may have at most 2048 characters.$/],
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
