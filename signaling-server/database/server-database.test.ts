import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { TestOwner, temporaryFolder } from '../testing/test-owner';
import { TestPeer } from '../testing/test-peer';
import { freezeClock, got, startSite, startTestServer } from '../testing/test-site';

async function siteOnDisk(options?) {
  const dataDir = temporaryFolder(onTestFinished);
  const site = await startSite({ dataDir, ...options });
  const url = `${site.origin.url}/`;
  site.origin.put('/', '<img src="a.png"><img src="b.png">');
  for (const path of ['/a.png', '/b.png']) site.origin.put(path, 'one');
  for (const path of ['/a.png', '/b.png']) await site.first.ask(path);
  async function restart(changes?) {
    await site.server.close();
    const server = await startTestServer({ sites: [{ url }], dataDir, limits: { patienceMs: 30_000 }, ...changes });
    await TestPeer.join(server.port, { site: url });
    return { server, owner: new TestOwner(server), peer: await TestPeer.join(server.port, { site: url }) };
  }
  return { ...site, dataDir, restart, owner: new TestOwner(site.server) };
}

describe('a restart', () => {
  it('keeps the token, the counts and the records, and downloads nothing again', async () => {
    const pass = freezeClock();
    const { origin, server, second, dataDir, restart } = await siteOnDisk();
    second.send({ type: 'REPORT', payload: { files: [{ path: '/a.png', from: 'peers', bytes: 3 }] } });
    await second.roundTrip();
    pass(120_000);
    const again = await restart();
    expect(again.server.token).toBe(server.token);
    expect(statSync(join(dataDir, 'token')).mode & 0o077).toBe(0);
    expect((await again.owner.summary()).totals.peersBytes).toBe(3);
    expect((await again.peer.askPage('/')).records).toMatchObject([
      { path: '/a.png', embedded: true },
      { path: '/b.png' },
    ]);
    expect(origin.statuses('/a.png')).toEqual([200, 304]);
  });

  it('still vouches for stale files while the origin is down', async () => {
    const pass = freezeClock();
    const { origin, restart } = await siteOnDisk();
    origin.stop();
    pass(120_000);
    expect(await (await restart()).peer.ask('/a.png')).toMatchObject({ size: 3 });
  });

  it('keeps purges and a pause', async () => {
    const { origin, owner, restart } = await siteOnDisk();
    await owner.command('purge', { target: '/a.png' });
    await owner.command('pause');
    const again = await restart();
    expect((await again.peer.next('WELCOME')).payload).toMatchObject({ purges: 1, paused: true });
    await again.owner.command('resume');
    await again.peer.ask('/a.png');
    expect(origin.statuses('/a.png')).toEqual([200, 200]);
  });

  it('shows nothing of a site that is no longer served, and has its history when it is again', async () => {
    const { origin, second, dataDir, restart } = await siteOnDisk();
    second.send({ type: 'REPORT', payload: { files: [{ path: '/a.png', from: 'peers', bytes: 3 }] } });
    await second.roundTrip();
    const { server: first } = await restart();
    await first.close();
    const others = ['https://example.org/', 'https://example.net/'].map((url) => ({ url }));
    const without = await startTestServer({ sites: others, dataDir });
    expect(await new TestOwner(without).summary()).toMatchObject({ files: [], totals: { peersBytes: 0 } });
    await without.close();
    expect((await (await restart()).owner.summary()).files).toEqual([
      { site: `${origin.url}/`, path: '/a.png', bytes: 3 },
    ]);
  });

  it('drops the records of what is now excluded', async () => {
    const { peer } = await (await siteOnDisk()).restart({ exclude: ['/a.png'] });
    expect((await peer.askPage('/')).records.map(({ path }) => path)).toEqual(['/b.png']);
  });

  it('forgets a private page that release 0.1.0 had read, and follows none of its links', async () => {
    const { origin, server, dataDir, restart } = await siteOnDisk();
    await server.close();
    const saved = {
      state: { refusal: { because: 'not-cacheable', sinceMs: 0, untilMs: 1 }, readAtMs: 0 },
      source: { isPage: true, links: [['/order/8f3a/storno', 'link']] },
    };
    const database = new Sqlite(join(dataDir, 'flower.db'));
    database
      .prepare('INSERT INTO records VALUES (?, ?, ?)')
      .run([`${origin.url}/`, '/order/8f3a', JSON.stringify(saved)]);
    const again = await restart();
    await again.peer.askPage('/order/8f3a/storno');
    expect(origin.statuses('/order/8f3a/storno')).toEqual([]);
    await again.server.close();
    expect(database.prepare("SELECT path FROM records WHERE path LIKE '/order%'").all()).toEqual([]);
  });

  it('refuses the database of a later version', async () => {
    const dataDir = temporaryFolder(onTestFinished);
    new Sqlite(join(dataDir, 'flower.db')).exec('PRAGMA user_version = 99');
    await expect(startTestServer({ dataDir })).rejects.toThrow(/schema version 99/);
  });
});

describe('the data folder', () => {
  it('holds no address, no id and no personal URL', async () => {
    const { origin, server, dataDir } = await siteOnDisk({ trustProxy: ['loopback'] });
    const peer = await TestPeer.join(server.port, { site: origin.url, headers: { 'X-Forwarded-For': '198.51.100.7' } });
    await peer.ask('/my-invoice.pdf', got('personal'));
    peer.send({ type: 'REPORT', payload: { files: [{ path: '/my-invoice.pdf', from: 'origin', bytes: 8 }] } });
    await peer.roundTrip();
    await server.close();
    const all = readdirSync(dataDir)
      .map((name) => readFileSync(join(dataDir, name), 'latin1'))
      .join();
    expect(['/a.png', '198.51.100.7', peer.id, 'my-invoice'].filter((text) => all.includes(text))).toEqual(['/a.png']);
  });

  it('takes one server at a time, and the next as soon as that one starts to stop', async () => {
    const { server, dataDir } = await siteOnDisk();
    await expect(startTestServer({ dataDir })).rejects.toThrow('is in use by another server');
    const stopping = server.close();
    expect((await startTestServer({ dataDir })).token).toBe(server.token);
    await stopping;
  });

  it('is refused with advice, whichever page of its database is zeroed', async () => {
    const { server, dataDir } = await siteOnDisk();
    await server.close();
    const copy = join(dataDir, 'copy.db');
    new Sqlite(join(dataDir, 'flower.db')).exec(`VACUUM INTO '${copy}'`);
    const sound = readFileSync(copy);
    expect(sound.length).toBeGreaterThan(3 * 4096);
    for (let start = 0; start < sound.length; start += 4096) {
      const damaged = temporaryFolder(onTestFinished);
      writeFileSync(join(damaged, 'flower.db'), Buffer.from(sound).fill(0, start, start + 4096));
      const error = await startTestServer({ dataDir: damaged }).catch((error) => error);
      expect(error).toMatchObject({
        message: 'has a damaged flower.db',
        advice: expect.stringMatching(/move it away/),
      });
    }
  });

  it('may be locked for a while without stopping the server or losing counts', async () => {
    const { owner, second, dataDir } = await siteOnDisk();
    const other = new Sqlite(join(dataDir, 'flower.db'));
    other.exec('BEGIN IMMEDIATE');
    second.send({ type: 'REPORT', payload: { files: [{ path: '/a.png', from: 'peers', bytes: 3 }] } });
    await second.roundTrip();
    expect((await owner.summary()).warnings[0].message).toMatch(/database cannot be written/);
    other.exec('COMMIT');
    expect((await owner.summary()).totals.peersBytes).toBe(3);
  });
});
