import { describe, expect, it, onTestFinished } from 'vitest';
import { makeKey, siteHash } from '../../core/lookup/ring/keys';
import { startOrigin } from '../../signaling-server/testing/test-origin';
import { TestOwner } from '../../signaling-server/testing/test-owner';
import { TestPeer } from '../../signaling-server/testing/test-peer';
import { got, startTestServer } from '../../signaling-server/testing/test-site';
import { findRedis, Redis } from './redis';

const SOON = { timeout: 30_000 };
const offer = (dst, sdp = 'v=0') => ({
  type: 'OFFER',
  dst,
  payload: { connectionId: 'c', sdp: { type: 'offer', sdp } },
});

/** Two servers, and a visitor on each who knows that another is online. */
async function twoServers() {
  const redis = new Redis();
  onTestFinished(() => redis.kill());
  await redis.start();
  const origin = await startOrigin();
  const site = `${origin.url}/`;
  const start = () => startTestServer({ sites: [{ url: site }], redis: redis.url, trustProxy: ['loopback'] });
  const [a, b] = [await start(), await start()];
  const join = (server, options?) => TestPeer.join(server.port, { site, ...options });
  const [alice, bob] = [await join(a), await join(b)];
  const [ownerA, ownerB] = [new TestOwner(a), new TestOwner(b)];
  const onlineIs = async (count) => {
    for (const owner of [ownerA, ownerB])
      await expect.poll(async () => (await owner.summary()).online, SOON).toBe(count);
  };
  await onlineIs(2);
  return { redis, origin, site, a, b, alice, bob, ownerA, ownerB, join, onlineIs };
}

describe.skipIf(!findRedis() && !process.env.CI)('servers on one Redis', () => {
  it('relay between each other, without private candidates, and share their ring members', async () => {
    const { site, b, alice, bob, join } = await twoServers();
    const key = makeKey(siteHash(site), 3);
    const contacts = async (peer, member) => {
      peer.send({ type: 'BOOTSTRAP', payload: { key, member, stuck: false } });
      return (await peer.next('CONTACTS')).payload.ring;
    };
    await contacts(alice, true);
    await expect.poll(() => contacts(bob, false), { ...SOON, interval: 250 }).toEqual([{ peer: alice.id, key }]);
    const far = await join(b, { headers: { 'X-Forwarded-For': '198.51.100.7' } });
    far.send(offer(alice.id, 'v=0\r\na=candidate:1 1 udp 1 10.0.0.2 5000 typ host'));
    expect(await alice.next('OFFER')).toMatchObject({ src: far.id, payload: { sdp: { sdp: 'v=0' } } });
    await bob.roundTrip();
    alice.socket.close();
    await expect.poll(() => contacts(bob, false), { ...SOON, interval: 250 }).toEqual([]);
  });

  it('keep an id for its owner, who may move', async () => {
    const { b, alice, join } = await twoServers();
    expect((await (await join(b, { id: alice.id, query: { token: 'guess' } })).closed).reason).toBe('id-taken');
    await alice.roundTrip();
    await join(b, { id: alice.id });
    expect((await alice.closed).reason).toBe('replaced');
  });

  it('share records, counts, purges and pauses', async () => {
    const { origin, alice, bob, ownerA, ownerB } = await twoServers();
    origin.put('/a.png', 'one');
    await alice.ask('/a.png', got('one'));
    // It follows the record through Redis.
    alice.send(offer(bob.id));
    await bob.next('OFFER');
    expect(await bob.ask('/a.png')).toMatchObject({ size: 3 });
    expect(origin.statuses('/a.png')).toEqual([200]);
    bob.send({ type: 'REPORT', payload: { files: [{ path: '/a.png', from: 'peers', bytes: 3 }] } });
    await expect.poll(async () => (await ownerA.summary()).totals.peersBytes, SOON).toBe(3);
    await ownerA.command('purge', { target: '/a.png' });
    expect((await bob.next('PURGE')).payload).toEqual({ path: '/a.png', prefix: false, purges: 1 });
    await alice.next('WELCOME');
    await ownerB.command('pause');
    expect((await alice.next('WELCOME')).payload.paused).toBe(true);
  });

  it('work alone while Redis hangs, and then catch up on a purge that they missed', async () => {
    const { redis, alice, bob, ownerA, onlineIs } = await twoServers();
    redis.signal('SIGSTOP');
    await onlineIs(1);
    await alice.roundTrip();
    await ownerA.command('purge', { target: '/a.png' });
    redis.signal('SIGCONT');
    expect((await bob.next('PURGE')).payload).toEqual({ path: '/', prefix: true, purges: 1 });
    await onlineIs(2);
    alice.send(offer(bob.id));
    expect((await bob.next('OFFER')).src).toBe(alice.id);
  });
});
