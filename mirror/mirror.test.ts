import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { joinFrom, MIRROR_TOKEN, mirrorOf } from '../signaling-server/testing/test-mirror';
import { startOrigin } from '../signaling-server/testing/test-origin';
import { TestOwner, temporaryFolder } from '../signaling-server/testing/test-owner';
import { got, startTestServer } from '../signaling-server/testing/test-site';
import { Warming } from './fill/warming';
import { Mirror } from './mirror';
import { openNodePorts } from './node-ports';
import { Disk } from './storage/disk';

const SOON = { interval: 10 };
const isMirror = ({ headers }) => headers['user-agent'].endsWith('(mirror)');

/** A real origin, server and mirror, in this process. */
async function mirroredSite(options = {}, serverOptions = {}) {
  const origin = await startOrigin();
  const site = `${origin.url}/`;
  const serve = (more) =>
    startTestServer({ sites: [{ url: site }], mirrorToken: MIRROR_TOKEN, ...serverOptions, ...more });
  const server = await serve();
  const dataDir = temporaryFolder(onTestFinished);
  const warnings = [];
  const warn = (_, message) => warnings.push(message);
  const start = async (more, state = 'online') => {
    const caps = { maxDiskBytes: 1e9, maxUploadBps: 1e7, maxUploadBytesPerDay: 1e9, clusterLatencyMs: 40 };
    const place = { serverUrl: `http://localhost:${server.port}/`, site: new URL(site), token: MIRROR_TOKEN, dataDir };
    const all = { ...place, ...caps, name: '', clusterModel: 'ppc', warn, ...options, ...more };
    const mirror = new Mirror(all, await openNodePorts(all));
    onTestFinished(() => mirror.stop());
    await mirror.start();
    await expect.poll(() => mirror.state, SOON).toBe(state);
    return mirror;
  };
  const mirror = await start();
  const fetches = (path) => origin.requests.filter((request) => request.path === path && isMirror(request));
  const held = (from = mirror) => from.peer.store.files.map(({ path }) => path).sort();
  return { origin, site, server, serve, mirror, start, dataDir, warnings, warn, fetches, held };
}

describe('a mirror', () => {
  it('keeps to the volunteer’s caps, whatever the owner has set for visitors', async () => {
    const settings = { maxUploadBps: 5, maxUploadBytesPerDay: 5, maxStoreBytes: 5, viewSize: 7 };
    const { mirror } = await mirroredSite({}, { settings });
    expect(mirror.peer.settings).toMatchObject({ maxUploadBps: 1e7, maxUploadBytesPerDay: 1e9, viewSize: 7 });
    expect(mirror.peer.settings.maxStoreBytes).toBeGreaterThanOrEqual(1e9);
  });

  it.each([
    ['all at once', [['/a.bin', '/b.bin', '/c.bin']], 0],
    ['one after another', [['/a.bin'], ['/b.bin'], ['/c.bin']], 1],
  ])('passes a member’s files on through memory when a visitor asks for them %s', async (_, rounds, copies) => {
    const { origin, mirror, start, held, fetches } = await mirroredSite({
      clusterModel: 'pac',
      clusterLatencyMs: 1_000,
    });
    const paths = rounds.flat();
    for (const path of paths) {
      origin.put(path, randomBytes(50_000));
      await mirror.fills.warm(path);
    }
    const other = await start({ dataDir: temporaryFolder(onTestFinished) });
    const objectOf = (path) => mirror.peer.store.get(path).object;
    for (const path of paths) {
      await expect
        .poll(() => other.pooling.find(objectOf(path), []), { interval: 100 })
        .toMatchObject({ via: 'cluster' });
      await other.fills.onWanted('guess', { path });
    }
    // The clock stands still, so that the visitor may still be reading the first file however slow the machine is.
    const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now());
    onTestFinished(() => clock.mockRestore());
    for (const round of rounds) {
      for (const path of round) other.fills.onAsked(objectOf(path));
      await expect.poll(() => other.fills.size, SOON).toBe(0);
    }
    expect(held(other)).toEqual(paths);
    expect(other.status.files, 'copies on its disk').toBe(copies);
    expect(paths.flatMap(fetches)).toHaveLength(paths.length);
  });

  it('takes from a distant mirror, which then rests for the day, across a restart too, and is given no visitor', async () => {
    const caps = { maxUploadBytesPerDay: 100_000, clusterLatencyMs: 0 };
    const { origin, site, server, mirror, start, fetches } = await mirroredSite(caps);
    origin.put('/a.bin', randomBytes(120_000));
    await mirror.fills.warm('/a.bin');
    const other = await start({ dataDir: temporaryFolder(onTestFinished) });
    const object = mirror.peer.store.get('/a.bin').object;
    await expect.poll(() => other.pooling.find(object, []), { interval: 100 }).toMatchObject({ via: 'tree' });
    expect([await other.fills.warm('/a.bin'), fetches('/a.bin').length]).toEqual(['held', 1]);
    await Promise.all([mirror.stop(), other.stop()]);
    await start({}, 'used-up');
    const visitor = await joinFrom(server.port, site, 0);
    await visitor.roundTrip();
    expect(mirrorOf(visitor)).toBeUndefined();
  });

  it('fetches what its visitor wants, then the new version, and drops it at a purge', async () => {
    const { origin, site, server, mirror, dataDir, fetches } = await mirroredSite();
    const bodies = () => {
      const names = readdirSync(join(dataDir, 'files')).filter((name) => name.endsWith('.body'));
      return names.map((name) => readFileSync(join(dataDir, 'files', name), 'utf8'));
    };
    const visitor = await joinFrom(server.port, site, 0);
    for (const body of ['old', 'newer']) {
      origin.put('/a.jpg', body);
      await visitor.ask('/a.jpg', got(body));
      await expect.poll(bodies, SOON).toEqual([body]);
    }
    expect(fetches('/a.jpg')).toHaveLength(2);
    await new TestOwner(server).command('purge', { all: true });
    await expect.poll(bodies, SOON).toEqual([]);
    expect(mirror.pooling.status).toMatchObject({ publicBytes: 0, individualBytes: 0 });
  });

  it('fetches nothing that the notary refuses, keeps nothing that differs from the record, and does not try twice', async () => {
    const { origin, mirror, warnings, fetches, held } = await mirroredSite();
    origin.put('/mine.pdf', 'secret', { 'cache-control': 'private' });
    origin.handle('/a.jpg', (request, response) =>
      response.writeHead(200, { 'cache-control': 'max-age=60' }).end(isMirror(request) ? 'odd' : 'one'),
    );
    for (const path of ['/mine.pdf', '/a.jpg', '/a.jpg']) await mirror.fills.warm(path);
    expect([fetches('/mine.pdf').length, fetches('/a.jpg').length, held()]).toEqual([0, 1, []]);
    expect(warnings).toEqual([expect.stringContaining('other bytes for /a.jpg')]);
  });

  it('takes up a broken download where it broke', async () => {
    const { origin, mirror, fetches } = await mirroredSite();
    const body = randomBytes(200_000);
    origin.handle('/a.bin', (request, response) => {
      const start = Number(/\d+/.exec(request.headers.range ?? '0')[0]);
      const range = start ? { 'content-range': `bytes ${start}-199999/200000` } : {};
      response.writeHead(start ? 206 : 200, { 'cache-control': 'max-age=60', ...range });
      if (start || !isMirror(request)) return void response.end(body.subarray(start));
      response.write(body.subarray(0, 70_000));
      void vi.waitUntil(() => mirror.fetched.nobody, { ...SOON, timeout: 15_000 }).then(() => response.destroy());
    });
    expect(await mirror.fills.warm('/a.bin')).toBe('held');
    expect(fetches('/a.bin').map(({ headers }) => headers.range)).toEqual([undefined, 'bytes=65536-']);
  });

  it('stays within its disk, also one made smaller, and does not fetch again what it had to drop', async () => {
    const { origin, mirror, start, held, fetches } = await mirroredSite({ maxDiskBytes: 250_000 });
    for (const path of ['/a.bin', '/b.bin', '/c.bin']) origin.put(path, randomBytes(100_000));
    origin.put('/huge.bin', randomBytes(300_000));
    for (const path of ['/a.bin', '/b.bin', '/c.bin', '/huge.bin', '/a.bin']) await mirror.fills.warm(path);
    expect([held(), fetches('/a.bin').length, fetches('/huge.bin').length]).toEqual([['/b.bin', '/c.bin'], 1, 0]);
    await mirror.stop();
    expect(held(await start({ maxDiskBytes: 150_000 }))).toHaveLength(1);
  });

  it('warms only what a full file system has room for, says how much that is, and makes room for a wanted file', async () => {
    const { origin, mirror, warnings, warn, held, fetches } = await mirroredSite();
    const freeBytes = vi
      .spyOn(Disk.prototype, 'freeBytes')
      .mockImplementation(async () => 350_000 - mirror.peer.store.bytes);
    onTestFinished(() => freeBytes.mockRestore());
    const paths = Array.from({ length: 12 }, (_, index) => `/${index}.bin`);
    for (const path of [...paths, '/wanted.bin']) origin.put(path, randomBytes(100_000));
    const warmth = await new Warming(mirror, warn, new AbortController().signal).run(paths);
    expect(warmth).toEqual({ files: 3, bytes: 300_000, skipped: 0, isFull: true });
    expect([held().length, paths.flatMap(fetches).length]).toEqual([3, 3]);
    expect(warnings[0]).toMatch(/is full.*lower --max-disk/);
    await mirror.fills.onWanted('now', { path: '/wanted.bin' });
    await expect.poll(() => mirror.fills.size, SOON).toBe(0);
    expect(held()).toEqual([expect.any(String), expect.any(String), '/wanted.bin']);
  });

  it('keeps its files when its state is damaged, and leaves alone what is not its own', async () => {
    const { origin, mirror, start, dataDir, warnings, held } = await mirroredSite();
    origin.put('/a.jpg', 'a');
    origin.put('/empty.css', '');
    for (const path of ['/a.jpg', '/empty.css']) await mirror.fills.warm(path);
    await mirror.stop();
    const strays = ['mirror.json', `files/${'0'.repeat(32)}.body`, `files/${'1'.repeat(32)}.json`, 'files/notes.txt'];
    for (const name of strays) writeFileSync(join(dataDir, name), '{"format":');
    expect(held(await start())).toEqual(['/a.jpg', '/empty.css']);
    expect(warnings).toEqual([
      expect.stringContaining('mirror.json was damaged'),
      expect.stringContaining('dropped: 1.'),
    ]);
    expect(readdirSync(join(dataDir, 'files')).filter((name) => /^(0{32}|1{32}|notes)/.test(name))).toEqual([
      'notes.txt',
    ]);
  });

  it('warms a page’s files, its stylesheet’s and its downloads, until the disk is full', async () => {
    const { origin, mirror, warn, held } = await mirroredSite({ maxDiskBytes: 100_000 });
    const page =
      '<link rel="stylesheet" href="s.css"><img src="gone.jpg"><a href="r.pdf"></a><a href="other.html"></a>';
    origin.put('/page.html', page, { 'cache-control': 'no-cache' });
    origin.put('/s.css', '@font-face { src: url(f.woff2) }');
    for (const path of ['/f.woff2', '/r.pdf', '/other.html']) origin.put(path, path);
    origin.put('/last.bin', randomBytes(90_000));
    const warm = (paths) => new Warming(mirror, warn, new AbortController().signal).run(paths);
    expect(await warm(['/page.html'])).toMatchObject({ files: 3, skipped: 1, isFull: false });
    expect(held()).toEqual(['/f.woff2', '/r.pdf', '/s.css']);
    expect(await warm(['/s.css', '/last.bin'])).toMatchObject({ isFull: true });
  });

  it('waits for a server that has gone, and follows it to another lookup', async () => {
    const { server, serve, mirror, warnings } = await mirroredSite();
    const { id } = mirror.peer;
    expect(mirror.peer.overlay.status.role).toBe('directory');
    await server.close();
    await expect.poll(() => warnings[0], SOON).toMatch(/cannot be reached.*keeps trying/);
    await serve({ port: server.port, lookup: 'kelips' });
    await expect
      .poll(() => [mirror.state, mirror.peer.overlay.status?.role, mirror.peer.id], SOON)
      .toEqual(['online', 'content', id]);
  });
});
