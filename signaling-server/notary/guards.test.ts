import { pipeline, Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { startOrigin } from '../testing/test-origin';
import { freezeClock, got, startSite } from '../testing/test-site';

describe('the notary stays inside the site', () => {
  it('under any spelling of a path, although two visitors ask', async () => {
    const { origin, first, second } = await startSite({ root: '/club/' });
    const paths = [
      '/secret.png',
      '/clubhouse/a.png',
      '/club/../secret.png',
      '/club/%2e%2E/secret.png',
      '/club/..%2fsecret.png',
      '/club/..%5csecret.png',
      '/club/%252e%252e/secret.png',
      '/club/%c0%ae%c0%ae/secret.png',
      '/club/..;/secret.png',
      '/club/..\\secret.png',
      '/club/a.png%00.png',
      '/club/a.png HTTP/1.1\r\nHost: x\r\n\r\n',
      '/club/é.png',
    ];
    for (const path of paths) {
      for (const peer of [first, second]) {
        expect(await peer.ask(path, got('one'))).toMatchObject({ path, because: 'excluded' });
        await peer.askPage(path);
      }
    }
    expect(origin.requests).toEqual([]);
  });

  it('whatever a path, a redirect or a page says of another host', async () => {
    const elsewhere = await startOrigin();
    const { host } = new URL(elsewhere.url);
    const { origin, first, second } = await startSite();
    origin.put('/', `<base href="${elsewhere.url}/"><img src="b.png">`);
    origin.handle('/a.png', (_, response) => response.writeHead(301, { location: `${elsewhere.url}/a.png` }).end());
    expect(await first.ask('/b.png')).toMatchObject({ because: 'unproven' });
    for (const path of ['/a.png', `//${host}/a.png`, `/\\${host}/a.png`, `/@${host}/a.png`]) {
      await first.ask(path, got('one'));
      expect(await second.ask(path)).toHaveProperty('because');
    }
    expect(origin.statuses('/a.png')).toEqual([301]);
    expect(elsewhere.requests).toEqual([]);
  });

  it('and out of what the owner excluded', async () => {
    const { origin, first, second } = await startSite({ exclude: ['/members/', '*.zip'] });
    for (const path of [
      '/members/a.png',
      '/MEMBERS/a.png',
      '/%6dembers//a.png',
      '/members;x/a.png',
      '/members',
      '/d/a.zip',
    ]) {
      for (const peer of [first, second]) {
        expect(await peer.ask(path, got('one'))).toMatchObject({ path, because: 'excluded' });
        await peer.askPage(path);
      }
    }
    expect(origin.requests).toEqual([]);
    origin.put('/membership.png', 'one');
    expect(await first.ask('/membership.png', got('one'))).toMatchObject({ size: 3 });
  });
});

describe('a body meets its limit', () => {
  const limits = { maxFileBytes: 4_000_000, maxUnsizedBytes: 1_000_000 };

  it('before it is read, if it states its length', async () => {
    const { origin, first } = await startSite({ limits });
    origin.handle('/a.iso', (_, response) =>
      response.writeHead(200, { etag: '"1"', 'content-length': 5e6 }).flushHeaders(),
    );
    expect(await first.ask('/a.iso', got('one'))).toMatchObject({ because: 'too-large' });
  });

  it('if it has no end, and the connection is closed', async () => {
    const { origin, first } = await startSite({ limits });
    const ended = new Promise((resolve) => {
      origin.handle('/a.mp3', (_, response) => {
        const body = Readable.from(new Array(2_000).fill(Buffer.alloc(65_536)));
        pipeline(body, response.writeHead(200, { etag: '"1"' }), resolve);
      });
    });
    expect(await first.ask('/a.mp3', got('one'))).toMatchObject({ because: 'too-large' });
    expect(await ended).toHaveProperty('code');
  });

  it('if it is a compression bomb', async () => {
    const { origin, first } = await startSite({ limits });
    origin.put('/a.js', gzipSync(Buffer.alloc(3_000_000)), { 'content-encoding': 'gzip' });
    expect(await first.ask('/a.js', got('one'))).toMatchObject({ because: 'too-large' });
  });

  it('if it drips', async () => {
    const { origin, first } = await startSite({ limits: { smallFetchMs: 100 } });
    origin.handle('/a.js', (_, response) => {
      const drip = setInterval(() => response.write('x'), 10);
      response.writeHead(200, { etag: '"1"' }).on('close', () => clearInterval(drip));
    });
    expect(await first.ask('/a.js', got('one'))).toMatchObject({ because: 'origin-failed' });
  });
});

describe("the owner's traffic is spared", () => {
  const body = Buffer.alloc(600);

  it('by a daily budget for files that only one visitor wants', async () => {
    const advance = freezeClock();
    const { origin, first, second } = await startSite({ limits: { loneBytesPerDay: 1_000 } });
    for (const path of ['/a.zip', '/b.zip', '/c.zip']) origin.put(path, body);
    expect(await first.ask('/a.zip', got(body))).toMatchObject({ size: 600 });
    for (const path of ['/b.zip', '/b.zip', '/c.zip']) {
      expect(await first.ask(path, got(body))).toMatchObject({ because: 'over-limit' });
    }
    expect(origin.statuses('/b.zip')).toHaveLength(1);
    expect(await second.ask('/b.zip')).toMatchObject({ size: 600 });
    advance(86_400_000);
    expect(await first.ask('/c.zip', got(body))).toMatchObject({ size: 600 });
  });

  it('by a budget for each address, which new ids do not escape', async () => {
    const { origin, first, join } = await startSite({
      limits: { fetchedBytesPerAddress: { burst: 1_000, perSecond: 0 } },
    });
    for (const path of ['/a.zip', '/b.zip']) origin.put(path, body);
    await first.ask('/a.zip', got(body));
    await first.ask('/b.zip', got(body));
    expect(await (await join()).ask('/b.zip')).toMatchObject({ because: 'over-limit' });
  });

  it('from a flood of invented URLs, while known files are still confirmed', async () => {
    const advance = freezeClock();
    const { origin, first } = await startSite({ limits: { missesPerAddress: { burst: 20, perSecond: 0 } } });
    origin.put('/a.png', 'one');
    await first.ask('/a.png', got('one'));
    const answers = await Promise.all(Array.from({ length: 500 }, (_, i) => first.ask(`/${i}.png`, got('one'))));
    expect(new Set(answers.map(({ because }) => because))).toEqual(new Set(['bad-status', 'over-limit']));
    expect(origin.requests.length).toBeLessThanOrEqual(1 + 20 + 6);
    advance(60_000);
    expect(await first.ask('/a.png')).toMatchObject({ validForMs: 60_000 });
  });

  it('from more open asks than a connection may have', async () => {
    const { origin, first } = await startSite({ limits: { maxOpenAsksPerConnection: 1 } });
    origin.handle('/a.png', () => undefined);
    first.send({ type: 'ASK', payload: { files: [{ path: '/a.png', ...got('one') }] } });
    expect(await first.ask('/b.png', got('one'))).toMatchObject({ because: 'over-limit' });
  });
});
