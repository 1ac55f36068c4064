import { cpSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { MAX_SCRIPT_BYTES } from '../../core/install';
import { DAY_MS, HOUR_MS } from '../database/history';
import { TestOwner, temporaryFolder } from '../testing/test-owner';
import { TestPeer } from '../testing/test-peer';
import { freezeClock, got, startSite, startTestServer } from '../testing/test-site';
import { IDS_PER_FILTER, KnownVisitors } from './known-visitors';

const SCRIPT_BYTES = 5_000;

async function siteOnDisk() {
  const dataDir = temporaryFolder(onTestFinished);
  const { origin, server, first, second } = await startSite({ dataDir });
  const site = `${origin.url}/`;
  origin.put('/flower.js', 'f'.repeat(SCRIPT_BYTES));
  origin.put('/a.png', 'one');
  const owner = new TestOwner(server);
  return {
    owner,
    ids: [first.id, second.id],
    /** The first saving has flower.js measured. */
    async share() {
      await first.ask('/a.png', got('one'));
      second.send({ type: 'REPORT', payload: { files: [{ path: '/a.png', from: 'peers', bytes: 3 }] } });
      await expect.poll(() => scriptBytes(owner)).toBe(2 * SCRIPT_BYTES);
    },
    async restart() {
      await server.close();
      const again = await startTestServer({ sites: [{ url: site }], dataDir });
      return { owner: new TestOwner(again), join: (id?) => TestPeer.join(again.port, { site, id }) };
    },
  };
}

const scriptBytes = async (owner) => (await owner.summary()).totals.scriptBytes;

describe('flower.js', () => {
  it('is not charged again for the visitors who come back after a restart', async () => {
    const { ids, share, restart } = await siteOnDisk();
    await share();
    const { owner, join } = await restart();
    for (const id of ids) await join(id);
    expect(await scriptBytes(owner)).toBe(2 * SCRIPT_BYTES);
  });

  it('keeps its past cost and its price through a purge of everything and a restart', async () => {
    const site = await siteOnDisk();
    await site.share();
    await site.owner.command('purge', { all: true });
    const { owner, join } = await site.restart();
    expect(await scriptBytes(owner)).toBe(2 * SCRIPT_BYTES);
    await join();
    expect(await scriptBytes(owner)).toBe(3 * SCRIPT_BYTES);
  });

  it('has an assumed size put right in the hour when it is measured, and no earlier hour changes', async () => {
    const pass = freezeClock();
    const { owner, share } = await siteOnDisk();
    const before = (await owner.summary()).series.at(-1);
    pass(HOUR_MS);
    await share();
    expect(before.scriptBytes).toBe(2 * MAX_SCRIPT_BYTES);
    expect((await owner.summary()).series.at(-2)).toEqual(before);
  });

  it.each(['https://example.org/', 'http://example.org:8080/club/'])(
    'keeps the measured price that version 1 of the database showed for %s',
    async (url) => {
      freezeClock();
      const dataDir = temporaryFolder(onTestFinished);
      cpSync('e2e/compatibility/pinned/server-data', dataDir, { recursive: true });
      const database = new Sqlite(join(dataDir, 'flower.db'));
      database.prepare("UPDATE counts SET site = ?, at_ms = ? WHERE name = 'visitors'").run([url, Date.now()]);
      database
        .prepare("INSERT INTO records SELECT ?, ?, json FROM records WHERE path = '/team.bmp'")
        .run([url, `${new URL(url).pathname}flower.js`]);
      database.close();
      const server = await startTestServer({ sites: [{ url, fetchFrom: 'http://127.0.0.1:0' }], dataDir });
      // The pinned folder has two newcomers, and that picture has this size.
      expect(await scriptBytes(new TestOwner(server))).toBe(2 * 69_366);
    },
  );
});

describe('known visitors', () => {
  it('are remembered while they come daily, and forgotten otherwise', () => {
    const known = new KnownVisitors();
    expect([known.add('regular', 0), known.add('once', 0)]).toEqual([true, true]);
    expect([1, 2, 3].map((day) => known.add('regular', day * DAY_MS))).toEqual([false, false, false]);
    expect(known.add('once', 3 * DAY_MS)).toBe(true);
  });

  it('start a new filter when one is full, and still know those in the last', () => {
    const full = new KnownVisitors();
    full.add('early', 0);
    const known = new KnownVisitors(full.export().map((filter) => ({ ...filter, ids: IDS_PER_FILTER })));
    expect([known.add('late', 0), known.add('early', 0)]).toEqual([true, false]);
    expect(known.export().map(({ ids }) => ids)).toEqual([2, IDS_PER_FILTER]);
  });
});
