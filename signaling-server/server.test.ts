import { describe, expect, it } from 'vitest';
import { makeKey, siteHash } from '../core/lookup/ring/keys';
import { packSettings } from '../core/protocol/settings';
import { TestPeer } from './testing/test-peer';
import { HAS_IPV6, SITE, startTestServer } from './testing/test-site';

const OTHER = 'https://example.net/club/';
const twoSites = { sites: [SITE, OTHER].map((url) => ({ url, fetchFrom: 'http://127.0.0.1:0' })) };

async function contacts(peer, key, member = false) {
  peer.send({ type: 'BOOTSTRAP', payload: { key, member, stuck: false } });
  return (await peer.next('CONTACTS')).payload.ring;
}

describe('routes', () => {
  it.each(HAS_IPV6 ? ['127.0.0.1', '[::1]'] : ['127.0.0.1'])(
    'answers /healthz on %s when told to listen on localhost',
    async (host) => {
      const { port } = await startTestServer();
      expect((await fetch(`http://${host}:${port}/healthz?probe=1`)).status).toBe(200);
    },
  );

  it('gives a stock client a new id, across origins', async () => {
    const { port } = await startTestServer();
    const response = await fetch(`http://127.0.0.1:${port}/peerjs/id?ts=1`);
    expect(response.headers.get('access-control-allow-origin')).toBe('*');
    const peer = await TestPeer.join(port, { id: await response.text() });
    await peer.roundTrip();
    expect(peer.inbox).toEqual([]);
  });

  it('lists no peers and takes no posts', async () => {
    const { port } = await startTestServer();
    expect((await fetch(`http://127.0.0.1:${port}/peerjs/peers`)).status).toBe(404);
    expect((await fetch(`http://127.0.0.1:${port}/healthz`, { method: 'POST' })).status).toBe(405);
  });
});

describe('joining', () => {
  it('welcomes a peer with its site, the STUN port and the changed settings', async () => {
    const { port } = await startTestServer({ settings: { maxHolders: 2 } });
    const peer = await TestPeer.join(port, { site: SITE, origin: 'https://example.org' });
    expect((await peer.next('WELCOME')).payload).toEqual({
      site: siteHash(SITE),
      alone: true,
      stunPort: port,
      purges: 0,
      paused: false,
      settings: packSettings({ maxHolders: 2 }),
    });
  });

  it('tells a lone peer when others come and go, counting only its own site', async () => {
    const { port } = await startTestServer(twoSites);
    const first = await TestPeer.join(port, { site: SITE });
    await TestPeer.join(port, { site: OTHER });
    await TestPeer.join(port);
    await first.roundTrip();
    expect(first.inbox.map(({ type }) => type)).toEqual(['WELCOME']);
    const second = await TestPeer.join(port, { site: SITE });
    expect((await second.next('WELCOME')).payload.alone).toBe(false);
    expect((await first.next('COMPANY')).payload.alone).toBe(false);
    second.socket.close();
    expect((await first.next('COMPANY')).payload.alone).toBe(true);
  });

  it.each([
    ['an unknown site', { site: 'https://other.example/' }, 'unknown-site'],
    ['a scope that is no URL', { site: 'nonsense' }, 'unknown-site'],
    ["another origin that names our site's scope", { site: SITE, origin: 'https://other.example' }, 'unknown-site'],
    ['another protocol version', { site: SITE, query: { flower: '99' } }, 'unsupported-version'],
  ])('rejects %s, and says why', async (_, options, reason) => {
    const { port } = await startTestServer();
    expect(await new TestPeer(port, options).closed).toEqual({ code: 4000, reason });
  });

  it.each(['https://other.example', 'null'])('refuses a stock client from the origin %s', async (origin) => {
    const peer = new TestPeer((await startTestServer()).port, { origin });
    await peer.closed;
    expect(peer.failure?.message).toContain('403');
  });

  it.each([{ query: { key: 'other' } }, { query: { token: '' } }, { id: 'a/b' }, { id: 'not-hex', site: SITE }])(
    'answers %j with ERROR',
    async (options) => {
      const peer = new TestPeer((await startTestServer()).port, options);
      await peer.closed;
      expect(peer.inbox.map(({ type }) => type)).toEqual(['ERROR']);
    },
  );

  it('warns the owner once of a site that was not named', async () => {
    const warnings = [];
    const { port } = await startTestServer({ log: { warn: (fields) => warnings.push(fields), error: expect.fail } });
    for (let i = 0; i < 2; i++) await new TestPeer(port, { site: 'https://blog.example.org/' }).closed;
    expect(warnings).toEqual([{ scope: 'https://blog.example.org/' }]);
  });

  it('keeps an id for its owner when another token claims it', async () => {
    const { port } = await startTestServer();
    const owner = await TestPeer.join(port, { id: 'my id' });
    const other = new TestPeer(port, { id: 'my id', query: { token: 'guess' } });
    await other.closed;
    expect(other.inbox.map(({ type }) => type)).toEqual(['ID-TAKEN']);
    owner.send({ type: 'LEAVE', dst: 'my id' });
    expect((await owner.next('LEAVE')).src).toBe('my id');
  });

  it('lets a peer replace its socket, keeping its place on the ring, and nobody hears that it left', async () => {
    const { port } = await startTestServer();
    const key = makeKey(siteHash(SITE), 1);
    const old = await TestPeer.join(port, { site: SITE });
    await contacts(old, key, true);
    const witness = await TestPeer.join(port, { site: SITE });
    const fresh = await TestPeer.join(port, { site: SITE, id: old.id });
    expect((await old.closed).reason).toBe('replaced');
    expect((await fresh.next('WELCOME')).payload.alone).toBe(false);
    expect(await contacts(witness, key)).toEqual([{ peer: old.id, key }]);
    expect(witness.inbox.map(({ type }) => type)).toEqual(['WELCOME']);
  });
});

describe('bootstrap', () => {
  it("introduces another site's directory peer until it leaves", async () => {
    const { port } = await startTestServer(twoSites);
    const key = makeKey(siteHash(OTHER), 3);
    const directory = await TestPeer.join(port, { site: OTHER });
    await contacts(directory, key, true);
    const newcomer = await TestPeer.join(port, { site: SITE });
    expect(await contacts(newcomer, makeKey(siteHash(SITE), 0))).toEqual([{ peer: directory.id, key }]);
    directory.socket.close();
    await expect.poll(() => contacts(newcomer, makeKey(siteHash(SITE), 0)), { timeout: 20_000 }).toEqual([]);
  });

  it("closes a peer that claims another site's key", async () => {
    const peer = await TestPeer.join((await startTestServer(twoSites)).port, { site: SITE });
    peer.send({ type: 'BOOTSTRAP', payload: { key: makeKey(siteHash(OTHER), 0), member: true, stuck: false } });
    expect((await peer.closed).reason).toBe('malformed');
  });
});

describe('the server as a whole', () => {
  it('shows each message to onSend, and counts at least its bytes', async () => {
    const sent = [];
    const server = await startTestServer({ onSend: (to, message) => sent.push([to, message]) });
    const peer = await TestPeer.join(server.port, { site: SITE });
    peer.send({ type: 'HEARTBEAT' });
    await peer.next('HEARTBEAT');
    expect(sent.map(([to, { type }]) => [to, type])).toEqual(['OPEN', 'WELCOME', 'HEARTBEAT'].map((t) => [peer.id, t]));
    await server.close();
    const length = sent.reduce((sum, [, message]) => sum + JSON.stringify(message).length, 0);
    expect(server.traffic().signalingBytes).toBeGreaterThan(length);
  });

  it('says goodbye when it stops, and frees its port although a peer does not answer', async () => {
    const server = await startTestServer();
    const polite = await TestPeer.join(server.port, { site: SITE });
    (await TestPeer.join(server.port)).socket.pause();
    await server.close();
    expect((await polite.closed).code).toBe(1001);
    expect((await startTestServer({ port: server.port })).port).toBe(server.port);
  });
});
