import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { makeKey, siteHash } from '../../core/lookup/ring/keys';
import { TestOwner } from '../testing/test-owner';
import { freezeClock, got, startSite } from '../testing/test-site';

const BODY = 'x'.repeat(100_000);

async function report(peer, files, key?) {
  peer.send({ type: 'REPORT', payload: { files, key } });
  await peer.roundTrip();
}

async function siteWithFile(options?) {
  const site = await startSite(options);
  site.origin.put('/a.png', BODY);
  await site.first.ask('/a.png', got(BODY));
  return { ...site, owner: new TestOwner(site.server) };
}

const fromPeers = (path, bytes = BODY.length) => ({ path, from: 'peers', bytes });

describe('the counts', () => {
  it('are in the bytes that the origin would have sent, less our own costs', async () => {
    const { origin, server, owner, first, second } = await siteWithFile();
    const gzipped = gzipSync(BODY);
    origin.put('/a.js', gzipped, { 'content-encoding': 'gzip' });
    origin.put('/flower.js', 'f'.repeat(5_000));
    await first.ask('/a.js', got(BODY));
    await report(second, [fromPeers('/a.png'), fromPeers('/a.js')]);
    await expect.poll(async () => (await owner.summary()).totals.scriptBytes).toBe(2 * 5_000);

    const { totals, files } = await owner.summary();
    expect(files.map(({ path, bytes }) => [path, bytes])).toEqual([
      ['/a.png', 100_000],
      ['/a.js', gzipped.length],
    ]);
    expect(totals.notaryBytes).toBe(server.traffic().notaryBytes);
    expect(totals.signalingBytes).toBeGreaterThan(1_000);
    expect(totals.savedBytes).toBe(100_000 + gzipped.length - totals.notaryBytes - totals.signalingBytes - 10_000);
    expect(await owner.metrics()).toContain(`flower_saved_bytes{site="${origin.url}/"} ${totals.savedBytes}\n`);
  });

  it('credit a visitor with a file once, and with none that has no record', async () => {
    const { owner, second } = await siteWithFile();
    await report(second, [fromPeers('/a.png', 1e15), fromPeers('/a.png'), fromPeers('/invented.png')]);
    await report(second, [fromPeers('/a.png')]);
    expect((await owner.summary()).totals.peersBytes).toBe(BODY.length);
  });

  it('keep what peers sent just before a purge, though it is reported after', async () => {
    const { owner, second } = await siteWithFile();
    await owner.command('purge', { all: true });
    await report(second, [fromPeers('/a.png'), fromPeers('/a.png')]);
    expect((await owner.summary()).totals.peersBytes).toBe(BODY.length);
  });

  it('bound what one address can claim under many names', async () => {
    const { owner, join } = await siteWithFile({
      limits: { reportedBytesPerAddress: { burst: 250_000, perSecond: 0 } },
    });
    for (let i = 0; i < 5; i++) await report(await join(), [fromPeers('/a.png')]);
    expect((await owner.summary()).totals.peersBytes).toBe(200_000);
  });

  it('give the reasons, and name only files that are public', async () => {
    const { owner, second } = await siteWithFile();
    await report(second, [
      { path: '/a.png', from: 'origin', bytes: 900, because: 'too-slow' },
      { path: '/invoice-77.pdf?key=secret', from: 'origin', bytes: 500, because: 'unproven' },
      { path: '/b.png', from: 'origin', bytes: 100, because: 'constructor' },
    ]);
    const { reasons } = await owner.summary();
    expect(reasons.map(({ reason, bytes, files }) => [reason, bytes, files.map(({ path }) => path)])).toEqual([
      ['too-slow', 900, ['/a.png']],
      ['unproven', 500, []],
      ['other', 100, []],
    ]);
  });

  it('take a compressed file from the origin at its size as sent, whichever size the visitor reports', async () => {
    const { origin, owner, first, second } = await siteWithFile();
    const gzipped = gzipSync(BODY);
    origin.put('/a.js', gzipped, { 'content-encoding': 'gzip' });
    await first.ask('/a.js', got(BODY));
    await report(first, [{ path: '/a.js', from: 'origin', bytes: BODY.length }]);
    await report(second, [{ path: '/a.js', from: 'origin', bytes: gzipped.length }]);
    expect((await owner.summary()).totals.originBytes).toBe(2 * gzipped.length);
  });

  it('keep first and later views apart, and apart from those of a script that does not say', async () => {
    const { owner, first, second } = await siteWithFile();
    const fromOrigin = (bytes) => ({ path: '/a.png', from: 'origin', bytes, because: 'first-view' });
    await report(first, [fromPeers('/a.png', 1), fromOrigin(2)]);
    await report(second, [
      { ...fromPeers('/a.png', 10), later: false },
      { ...fromOrigin(20), later: false },
      { ...fromPeers('/a.png', 100), later: true },
      { ...fromPeers('/invented.png'), later: true },
    ]);
    expect((await owner.summary()).views).toEqual({
      first: { peersBytes: 10, originBytes: 20 },
      later: { peersBytes: 100, originBytes: 0 },
      unknown: { peersBytes: 1, originBytes: 2 },
    });
  });

  it('add up the links that opened and failed, within a bound for each report', async () => {
    const { owner, first } = await siteWithFile();
    for (const opened of [3, 1e12])
      first.send({ type: 'REPORT', payload: { files: [], dials: { opened, failed: 1 } } });
    await first.roundTrip();
    expect((await owner.summary()).links).toEqual({ opened: 103, failed: 2 });
  });

  it('fall into their own hour, and leave a period as it moves on', async () => {
    const pass = freezeClock();
    const { owner, first, second } = await siteWithFile();
    await report(first, [fromPeers('/a.png', 10)]);
    await owner.summary();
    pass(2 * 3_600_000);
    await report(second, [fromPeers('/a.png', 20)]);
    expect((await owner.summary('range=day')).series.slice(-3).map((span) => span.peersBytes)).toEqual([10, 0, 20]);
    expect((await owner.summary('range=hour')).totals).toMatchObject({ peersBytes: 20, online: 2 });
    expect((await owner.summary('range=year')).totals).toMatchObject({ peersBytes: 30, online: 2 });
  });

  it('earn the notary a tenth of the saving', async () => {
    const { origin, first, second } = await siteWithFile({ limits: { loneBytesPerDay: BODY.length + 1_000 } });
    const small = 'y'.repeat(9_000);
    origin.put('/b.png', small);
    expect(await first.ask('/b.png', got(small))).toMatchObject({ because: 'over-limit' });
    await report(second, [fromPeers('/a.png')]);
    expect(await first.ask('/b.png', got(small))).toMatchObject({ size: 9_000 });
  });

  it('place visitors in the overlays that they report', async () => {
    const { origin, owner, first, second, join } = await siteWithFile();
    const key = makeKey(siteHash(`${origin.url}/`), 62);
    first.send({ type: 'BOOTSTRAP', payload: { key, member: true, stuck: false } });
    await first.next('CONTACTS');
    await report(second, [], key);
    await report(await join(), [], makeKey(1, 62));
    expect((await owner.summary()).overlays).toMatchObject([{ key, locality: 62, peers: 2, hasDirectory: true }]);
  });
});
