import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { TestPeer } from '../testing/test-peer';
import { freezeClock, HAS_IPV6, SITE, startTestServer } from '../testing/test-site';
import { parseFlowerMessage, parseStockMessage } from './messages';
import { relay } from './relay';

const offer = (dst, sdp = 'v=0') => ({
  type: 'OFFER',
  dst,
  payload: { connectionId: 'c1', sdp: { type: 'offer', sdp } },
});
const candidate = (dst, text) => ({
  type: 'CANDIDATE',
  dst,
  payload: { connectionId: 'c1', candidate: { candidate: text, sdpMid: '0' } },
});
const LOCAL = 'candidate:1 1 udp 2113937151 0a1b.local 50000 typ host';

async function pair(limits, options = { site: SITE }) {
  const { port } = await startTestServer({ limits });
  return { port, alice: await TestPeer.join(port, options), bob: await TestPeer.join(port, options) };
}

describe('the relay', () => {
  it("passes a signal on under its sender's true id", async () => {
    const { alice, bob } = await pair();
    alice.send({ ...offer(bob.id), src: 'someone-else' });
    expect(await bob.next('OFFER')).toEqual({ type: 'OFFER', src: alice.id, payload: offer().payload });
  });

  it('keeps all that a stock client puts in a payload', async () => {
    const { alice, bob } = await pair({}, {});
    const payload = { ...offer().payload, type: 'data', label: 'x', serialization: 'binary', metadata: { a: [1] } };
    alice.send({ type: 'OFFER', dst: bob.id, payload });
    expect(await bob.next('OFFER')).toEqual({ type: 'OFFER', src: alice.id, dst: bob.id, payload });
  });

  it('joins peers of different sites', async () => {
    const sites = [SITE, 'https://example.net/'];
    const { port } = await startTestServer({ sites: sites.map((url) => ({ url, fetchFrom: 'http://127.0.0.1:0' })) });
    const [alice, bob] = await Promise.all(sites.map((site) => TestPeer.join(port, { site })));
    alice.send(candidate(bob.id, LOCAL));
    expect((await bob.next('CANDIDATE')).payload.candidate.candidate).toBe(LOCAL);
  });

  it('answers an offer to nobody with EXPIRE, and other signals to nobody with nothing', async () => {
    const { bob } = await pair();
    bob.send(candidate('gone', LOCAL));
    bob.send({ type: 'LEAVE', dst: 'gone' });
    bob.send(offer('absent'));
    expect(await bob.next('EXPIRE')).toEqual({ type: 'EXPIRE', src: 'absent' });
  });

  it('gives our peers only well-formed signals from a stock client', async () => {
    const { port, bob } = await pair();
    const stock = await TestPeer.join(port);
    stock.send(offer(bob.id));
    stock.send({ type: 'OFFER', dst: bob.id, payload: 7 });
    expect((await stock.closed).reason).toBe('malformed');
    await bob.roundTrip();
    expect(bob.inbox.filter(({ type }) => type === 'OFFER')).toHaveLength(1);
  });

  it('keeps private candidates from a peer on another network', () => {
    const [from, to] = ['private', '198.51.100.7'].map((network) => ({
      id: network,
      network,
      send: vi.fn(),
    }));
    relay(candidate(to.id, LOCAL), from, to);
    relay(offer(to.id, `v=0\r\na=${LOCAL}\r\n`), from, to);
    expect(to.send.mock.calls).toEqual([[{ type: 'OFFER', src: from.id, payload: offer('', 'v=0\r\n').payload }]]);
  });
});

describe('a malformed message', () => {
  const ask = (files) => JSON.stringify({ type: 'ASK', payload: { files } });
  it.each([
    ['text that is not JSON', '{'],
    ['null', 'null'],
    ['an unknown type', '{"type":"WHO-HAS"}'],
    ['a binary frame', Buffer.from('{"type":"HEARTBEAT"}')],
    ['an offer with no payload', '{"type":"OFFER","dst":"x"}'],
    ['a key that is no number', '{"type":"BOOTSTRAP","payload":{"key":"1","member":true,"stuck":false}}'],
    ['a URL in place of a path', ask([{ path: 'http://localhost/a.png' }])],
    ['too many asks', ask(new Array(65).fill({ path: '/a.png' }))],
    ['a message over the size limit', ' '.repeat(200_000)],
  ])('closes only its own connection: %s', async (_, data) => {
    const { alice, bob } = await pair();
    alice.socket.send(data);
    expect([1008, 1009]).toContain((await alice.closed).code);
    await bob.roundTrip();
  });

  it('closes only its own connection: a payload nested too deeply to pass on', async () => {
    const { alice, bob } = await pair({}, {});
    alice.socket.send(`{"type":"OFFER","dst":"${bob.id}","payload":${'['.repeat(50_000)}${']'.repeat(50_000)}}`);
    expect((await alice.closed).reason).toBe('malformed');
    await bob.roundTrip();
  });

  it('is what a stock client sends when it asks the notary', () => {
    expect(parseFlowerMessage(ask([{ path: '/a.png' }]))).toBeDefined();
    expect(parseStockMessage(ask([{ path: '/a.png' }]))).toBeUndefined();
  });

  it('never makes the parser throw, and what passes can be parsed again', () => {
    const payload = fc.dictionary(
      fc.constantFrom('files', 'path', 'key', 'sdp', 'connectionId', 'speculative'),
      fc.jsonValue({ maxDepth: 2 }),
    );
    const type = fc.constantFrom('OFFER', 'CANDIDATE', 'LEAVE', 'HEARTBEAT', 'BOOTSTRAP', 'ASK', 'ASK-PAGE');
    const shaped = fc
      .record({ type, dst: fc.jsonValue({ maxDepth: 2 }), payload })
      .map((message) => JSON.stringify(message));
    const property = fc.property(fc.oneof(fc.string(), fc.json({ maxDepth: 2 }), shaped), (json) => {
      const message = parseFlowerMessage(json);
      if (message) expect(parseFlowerMessage(JSON.stringify(message))).toEqual(message);
    });
    fc.assert(property, { seed: 1, numRuns: 2_000 });
  });
});

describe('limits', () => {
  it('let a directory peer dial 60 links at once, three times over', async () => {
    freezeClock();
    const { alice, bob } = await pair();
    for (let link = 0; link < 180; link++) {
      alice.send(offer(bob.id, 'a'.repeat(1_000)));
      for (let i = 0; i < 9; i++) alice.send(candidate(bob.id, LOCAL));
    }
    await alice.roundTrip();
    await bob.roundTrip();
    expect(bob.inbox.filter(({ src }) => src === alice.id)).toHaveLength(1_800);
  });

  it('close a peer that floods, and not its target', async () => {
    const { alice, bob } = await pair({ messagesPerConnection: { burst: 10, perSecond: 0 } });
    for (let i = 0; i < 50; i++) alice.send(offer(bob.id));
    expect((await alice.closed).reason).toBe('over-limit');
    await bob.roundTrip();
    expect(bob.inbox.filter(({ type }) => type === 'OFFER')).toHaveLength(10);
  });

  it('count pings, which also cost an answer', async () => {
    const { alice } = await pair({ messagesPerConnection: { burst: 10, perSecond: 0 } });
    for (let i = 0; i < 11; i++) alice.socket.ping();
    expect((await alice.closed).reason).toBe('over-limit');
  });

  it("add up an address's bytes over its connections", async () => {
    const { alice, bob } = await pair({ bytesPerAddress: { burst: 1_500, perSecond: 0 } });
    alice.send(offer(bob.id, 'a'.repeat(1_000)));
    await bob.next('OFFER');
    bob.send(offer(alice.id, 'a'.repeat(1_000)));
    expect((await bob.closed).reason).toBe('over-limit');
  });

  it('refuse one connection too many from an address, until one leaves', async () => {
    const { port, alice, bob } = await pair({ maxConnectionsPerAddress: 2 });
    await expect(TestPeer.join(port)).rejects.toThrow('429');
    if (HAS_IPV6) await TestPeer.join(port, { host: '[::1]' });
    alice.socket.close();
    await bob.next('COMPANY');
    await TestPeer.join(port);
  });

  it('drop a peer that does not read', async () => {
    const plenty = { burst: Infinity, perSecond: 0 };
    const { alice, bob } = await pair({ maxBufferedBytes: 100_000, bytesPerConnection: plenty });
    bob.socket.pause();
    const isAlone = () => alice.inbox.some(({ type, payload }) => type === 'COMPANY' && payload.alone);
    for (let i = 0; i < 1_400 && !isAlone(); i++) {
      alice.send(offer(bob.id, 'a'.repeat(30_000)));
      await alice.roundTrip();
    }
    expect(isAlone()).toBe(true);
  });

  it('drop a peer that has been silent for over a minute, and keep one that sends heartbeats', async () => {
    const advance = freezeClock();
    const { alice, bob } = await pair({ sweepPeriodMs: 10 });
    advance(60_000);
    alice.send({ type: 'HEARTBEAT' });
    await alice.next('HEARTBEAT');
    await bob.roundTrip();
    advance(60_000);
    await alice.roundTrip();
    advance(20_000);
    await bob.closed;
    expect(alice.socket.readyState).toBe(alice.socket.OPEN);
  });
});
