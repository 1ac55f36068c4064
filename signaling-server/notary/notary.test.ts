import { randomBytes } from 'node:crypto';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { startOrigin } from '../testing/test-origin';
import { TestPeer } from '../testing/test-peer';
import { expectedDigest, freezeClock, got, HAS_IPV6, SITE, startSite, startTestServer } from '../testing/test-site';

describe('a record', () => {
  it.each([0, 1, 65_536, 65_537, 1_500_000])('has the size and hashes of a file of %i bytes', async (size) => {
    const { origin, first } = await startSite();
    const body = randomBytes(size);
    origin.put('/a.bin', body);
    expect(await first.ask('/a.bin', got(body))).toMatchObject(expectedDigest(body));
    expect(origin.statuses('/a.bin')).toEqual([200]);
  });

  it.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
  ])('is of the decoded bytes under %s, and keeps the headers that mean something', async (encoding, encode) => {
    freezeClock();
    const { origin, first, server } = await startSite();
    const body = Buffer.from('a{content:"é"}'.repeat(20_000), 'latin1');
    const kept = {
      etag: 'W/"1"',
      'content-type': 'text/css; charset=iso-8859-1',
      'cache-control': 'max-age=3600',
      vary: 'Accept-Encoding',
      'content-security-policy': 'sandbox',
      'x-content-type-options': 'nosniff',
      'content-disposition': 'attachment; filename="a.css"',
      'cross-origin-resource-policy': 'same-origin',
      'cross-origin-embedder-policy': 'require-corp',
    };
    origin.put('/a.css', encode(body), { ...kept, 'content-encoding': encoding, age: '600', 'x-request-id': '7' });
    const record = await first.ask('/a.css', got(body));
    expect(record).toMatchObject({
      ...expectedDigest(body),
      validForMs: 60_000,
      freshForMs: 3_000_000,
      revalidate: false,
    });
    expect(Object.fromEntries(record.headers)).toEqual(kept);
    expect(server.traffic().notaryBytes).toSatisfy((bytes) => bytes > encode(body).length && bytes < body.length);
  });

  it('is kept for each spelling of a path, which goes to the origin unchanged', async () => {
    const { origin, first } = await startSite();
    for (const path of ['/a.css?ver=1', '/a.css?ver=2', '/caf%C3%A9%20x.JPG', '/a%2Fb.png', '/img//a.png']) {
      origin.put(path, path);
      expect(await first.ask(path, got(path))).toMatchObject({ path, ...expectedDigest(path) });
    }
  });

  it('comes without hashes to a visitor who knows its version', async () => {
    const { origin, first, second } = await startSite();
    origin.put('/a.png', 'one');
    const { version } = await first.ask('/a.png', got('one'));
    expect(await second.ask('/a.png', { known: version })).toMatchObject({ version, size: 3, hashes: [] });
    expect((await second.ask('/a.png', { known: 'another' })).hashes).toHaveLength(1);
  });
});

describe('the notary', () => {
  it('asks as a stranger from outside, for the host of the site, where fetchFrom says', async () => {
    const origin = await startOrigin();
    origin.put('/a.png', 'one');
    const { port } = await startTestServer({ sites: [{ url: SITE, fetchFrom: origin.url }] });
    await TestPeer.join(port, { site: SITE });
    const peer = await TestPeer.join(port, { site: SITE, headers: { cookie: 'session=1', host: 'other.example' } });
    await peer.ask('/a.png', got('one'));
    expect(origin.requests.map(({ headers }) => ({ ...headers }))).toEqual([
      {
        host: 'example.org',
        'user-agent': expect.stringMatching(/^Flower-CDN\//),
        accept: '*/*',
        'accept-encoding': 'gzip, br',
        'x-forwarded-for': '203.0.113.1',
        'x-forwarded-proto': 'https',
        connection: 'keep-alive',
      },
    ]);
  });

  it.runIf(HAS_IPV6)('reaches a localhost origin that listens only on ::1', async () => {
    const origin = await startOrigin('::1');
    origin.put('/a.png', 'one');
    const { port } = await startTestServer({ sites: [{ url: origin.url }] });
    const [peer] = await Promise.all([1, 2].map(() => TestPeer.join(port, { site: origin.url })));
    expect(await peer.ask('/a.png', got('one'))).toMatchObject({ size: 3 });
  });

  it('rests while a visitor is alone', async () => {
    const { origin, first, second, join } = await startSite();
    origin.put('/a.png', 'one');
    await first.next('COMPANY');
    second.socket.close();
    await first.next('COMPANY');
    expect(await first.ask('/a.png', got('one'))).toMatchObject({ because: 'alone' });
    expect(await first.askPage('/')).toEqual({ path: '/', records: [], later: [] });
    expect(origin.requests).toEqual([]);
    await join();
    expect(await first.ask('/a.png', got('one'))).toMatchObject({ size: 3 });
  });

  it.each([
    ['sets-cookie', 200, { 'set-cookie': 'a=1', 'cache-control': 'public, max-age=60' }],
    ['varies', 200, { vary: 'Accept', etag: '"1"' }],
    ['not-cacheable', 200, { 'cache-control': 'private, max-age=60' }],
    ['not-cacheable', 200, { etag: '"1"', 'content-encoding': 'unheard-of' }],
    ['redirects', 302, { location: '/b.png', 'cache-control': 'max-age=60' }],
    ['bad-status', 403, { 'cache-control': 'public, max-age=60' }],
    ['bad-status', 206, { etag: '"1"' }],
    ['bad-status', 304, { etag: '"1"' }],
    ['bad-status', 200, { etag: '"1"', 'content-type': 'text/html' }],
    ['origin-failed', 503, {}],
    ['origin-failed', 200, { etag: '"1"', 'content-encoding': 'gzip' }],
  ])('says %s for status %i with %j, and does not fetch it again at once', async (because, status, headers) => {
    freezeClock();
    const { origin, first, second } = await startSite();
    origin.handle('/a.png', (_, response) => response.writeHead(status, headers).end('one'));
    expect(await first.ask('/a.png', got('one'))).toMatchObject({ because });
    expect(await second.ask('/a.png', got('one'))).toMatchObject({ because });
    expect(origin.requests.map(({ path }) => path)).toEqual(['/a.png']);
  });

  it('vouches for no body that was cut short', async () => {
    const { origin, first } = await startSite();
    origin.handle('/a.png', (_, response) => {
      response.writeHead(200, { etag: '"1"', 'content-length': 100 }).write('one', () => response.destroy());
    });
    expect(await first.ask('/a.png', got('one'))).toMatchObject({ because: 'origin-failed' });
  });

  it('tries a missing file again once a visitor has received it', async () => {
    const advance = freezeClock();
    const { origin, first } = await startSite();
    await first.ask('/a.png', got('one'));
    origin.put('/a.png', 'one');
    advance(5_000);
    expect(await first.ask('/a.png')).toMatchObject({ because: 'bad-status', retryAfterMs: 55_000 });
    expect(await first.ask('/a.png', got('one'))).toMatchObject({ size: 3 });
  });
});

describe('many asks', () => {
  function hold(origin, path, body) {
    const held = [];
    origin.handle(path, (_, response) => {
      response
        .writeHead(200, { 'cache-control': 'max-age=600', 'content-length': body.length })
        .write(body.subarray(0, 1));
      held.push(() => response.end(body.subarray(1)));
    });
    return held;
  }

  it('for one slow file cause one fetch, and get pending and then the record', async () => {
    const { origin, join } = await startSite({ limits: { patienceMs: 20 } });
    const body = randomBytes(1_000);
    const held = hold(origin, '/a.zip', body);
    const peers = await Promise.all(Array.from({ length: 30 }, join));
    for (const peer of peers) peer.send({ type: 'ASK', payload: { files: [{ path: '/a.zip', ...got(body) }] } });
    for (const peer of peers) expect(await peer.nextAnswer('/a.zip')).toMatchObject({ because: 'pending' });
    await expect.poll(() => held.length, { timeout: 20_000 }).toBe(1);
    held[0]();
    for (const peer of peers) expect(await peer.nextAnswer('/a.zip')).toMatchObject(expectedDigest(body));
    expect(origin.statuses('/a.zip')).toEqual([200]);
  });

  it('for large files leave room for a small one, and all are answered', async () => {
    const { origin, first } = await startSite({ limits: { largeFileBytes: 500, smallFetches: 2, largeFetches: 1 } });
    const body = randomBytes(1_000);
    const paths = ['/1.zip', '/2.zip', '/3.zip', '/4.zip'];
    for (const path of paths) hold(origin, path, body);
    const held = hold(origin, '/0.zip', body);
    const blocker = first.ask('/0.zip', got(body));
    await expect.poll(() => held.length, { timeout: 20_000 }).toBe(1);
    origin.put('/small.png', 'one');
    await first.ask('/small.png', got('one'));
    const large = paths.map((path) => first.ask(path, got(body)));
    origin.put('/later.png', 'two');
    expect(await first.ask('/later.png', got('two'))).toMatchObject({ size: 3 });
    for (const path of paths) origin.put(path, body);
    held[0]();
    for (const answer of await Promise.all([blocker, ...large])) expect(answer).toMatchObject({ size: 1_000 });
  });

  it('from one machine for a big site are all answered, six fetches at a time at most', async () => {
    const { origin, first } = await startSite();
    let running = 0;
    let most = 0;
    const paths = Array.from({ length: 640 }, (_, i) => `/${i}.png`);
    for (const path of paths) {
      origin.handle(path, (_, response) => {
        most = Math.max(most, ++running);
        setImmediate(() => {
          running--;
          response.writeHead(200, { 'cache-control': 'max-age=600' }).end('one');
        });
      });
    }
    const answers = await Promise.all(paths.map((path) => first.ask(path, got('one'))));
    expect(answers.filter(({ size }) => size !== 3)).toEqual([]);
    expect(most).toBeLessThanOrEqual(6);
  });
});
