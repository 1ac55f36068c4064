import { describe, expect, it } from 'vitest';
import { TestOwner } from '../testing/test-owner';
import { TestPeer } from '../testing/test-peer';
import { expectedDigest, got, SITE, startSite, startTestServer } from '../testing/test-site';

async function refusalOf(port) {
  const peer = new TestPeer(port, { site: SITE });
  await peer.closed;
  return peer.failure?.message;
}

describe('under overload', () => {
  it('a thousand visitors who ask for one new file cause one fetch', async () => {
    const { origin, join } = await startSite();
    origin.put('/new.png', 'news');
    const crowd = [];
    for (let i = 0; i < 10; i++) crowd.push(...(await Promise.all(Array.from({ length: 100 }, join))));
    const answers = await Promise.all(crowd.map((peer) => peer.ask('/new.png', got('news'))));
    expect(answers.map(({ version, because }) => version ?? because)).toEqual(
      crowd.map(() => expectedDigest('news').version),
    );
    expect(origin.statuses('/new.png')).toEqual([200]);
  });

  it('a full server turns newcomers away, and serves its owner and those who are in', async () => {
    const server = await startTestServer({ limits: { maxVisitors: 2 } });
    const [first, second] = [await TestPeer.join(server.port), await TestPeer.join(server.port)];
    expect(await refusalOf(server.port)).toContain('503');
    await (await TestPeer.join(server.port, { id: first.id })).roundTrip();
    const owner = new TestOwner(server);
    expect((await owner.request('healthz')).status).toBe(200);
    expect(await owner.metrics()).toContain('flower_refused_joins_total{cause="full"} 1');
    second.socket.close();
    await second.closed;
    await expect.poll(() => TestPeer.join(server.port)).toBeDefined();
  });

  it('a rush is let in at a pace', async () => {
    const { port } = await startTestServer({ limits: { joinsInAll: { burst: 1, perSecond: 0 } } });
    await TestPeer.join(port);
    expect(await refusalOf(port)).toContain('503');
  });

  it('handshakes beyond a backlog are dropped, and all else is still answered', async () => {
    const { first, second } = await startSite({ limits: { maxMessagesPerTurn: 2 } });
    const offer = (connectionId) =>
      first.send({ type: 'OFFER', dst: second.id, payload: { connectionId, sdp: { type: 'offer', sdp: '' } } });
    // The server shares this process, so it finds them all waiting.
    for (const id of 'abcd') offer(id);
    first.send({ type: 'HEARTBEAT' });
    await first.next('HEARTBEAT');
    offer('e');
    const heard = [await second.next('OFFER'), await second.next('OFFER'), await second.next('OFFER')];
    expect(heard.map(({ payload }) => payload.connectionId)).toEqual(['a', 'b', 'e']);
  });

  it('slow readers are dropped when together they hold too much', async () => {
    const limits = {
      maxBufferedBytes: Infinity,
      maxBufferedBytesInAll: 500_000,
      bytesPerConnection: { burst: 1e9, perSecond: 0 },
    };
    const { port } = await startTestServer({ limits });
    const [sender, slow] = [await TestPeer.join(port), await TestPeer.join(port)];
    slow.socket.pause();
    const isGone = () => sender.inbox.some(({ src }) => src === slow.id);
    for (let i = 0; i < 1_000 && !isGone(); i++) {
      sender.send({ type: 'OFFER', dst: slow.id, payload: 'x'.repeat(100_000) });
      sender.send({ type: 'LEAVE', dst: sender.id });
      await sender.next('LEAVE');
    }
    expect(isGone()).toBe(true);
  });

  it('asks beyond what the notary can hold are refused at once', async () => {
    const { origin, first, second } = await startSite({ limits: { maxOpenAsks: 1 } });
    origin.handle('/slow.png', () => undefined);
    first.send({ type: 'ASK', payload: { files: [{ path: '/slow.png', ...got('x') }] } });
    await first.roundTrip();
    expect(await second.ask('/other.png', got('x'))).toMatchObject({ because: 'over-limit' });
  });

  it('a stopping server frees its port at once, and lets a crowd go in batches', async () => {
    const server = await startTestServer({ limits: { goodbyesPerSecond: 1, maxGoodbyeMs: 1e9 } });
    const peers = await Promise.all(Array.from({ length: 12 }, () => TestPeer.join(server.port)));
    const closing = server.close();
    await Promise.race(peers.map(({ closed }) => closed));
    expect(peers.filter(({ socket }) => socket.readyState === socket.OPEN).length).toBeGreaterThan(0);
    await startTestServer({ port: server.port });
    await closing;
    expect(new Set((await Promise.all(peers.map(({ closed }) => closed))).map(({ code }) => code))).toEqual(
      new Set([1001]),
    );
  });
});
