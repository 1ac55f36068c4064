import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { TestOwner } from '../../signaling-server/testing/test-owner';
import { TestPeer } from '../../signaling-server/testing/test-peer';
import { diagnose, install, TAG } from './testing/test-installation';

/** A page of 0.7 MB, which offers each picture in two larger sizes too, and links to a download. */
async function gallery(options?) {
  const site = await install(options);
  const sent = { bytes: 0 };
  const put = (path, size, type = 'image/jpeg') => {
    const body = randomBytes(size);
    site.handle(path, ({ method }, response) => {
      if (method === 'GET') sent.bytes += size;
      response
        .writeHead(200, { 'content-type': type, 'content-length': size, 'cache-control': 'max-age=60' })
        .end(body);
    });
  };
  const pictures = Array.from({ length: 7 }, (_, n) => {
    for (const [name, size] of Object.entries({ s: 100_000, m: 250_000, l: 450_000 })) put(`/${name}${n}.jpg`, size);
    return `<img src=/s${n}.jpg srcset="/m${n}.jpg 2x, /l${n}.jpg 3x">`;
  });
  put('/report.pdf', 1_500_000, 'application/pdf');
  site.page(`${TAG}${pictures.join('')}<a href=/report.pdf></a>`);
  return { ...site, sent };
}

it('judges every file of a gallery for the price of one picture, sent twice', async () => {
  const site = await gallery();
  expect((await diagnose(site.url)).ok).toContain("22 of the page's 22 files can be shared");
  expect(site.sent.bytes).toBe(2 * 100_000);
});

it('leaves the savings at nothing, and has its own bytes shown apart', async () => {
  const site = await gallery();
  await diagnose(site.url);
  const { totals, doctorBytes } = await new TestOwner(site.server).summary();
  expect(Object.values(totals).filter(Boolean)).toEqual([]);
  expect(doctorBytes).toBeGreaterThan(100_000);
});

it('leaves a lone visitor alone, who would else have all its files vouched for', async () => {
  const site = await gallery();
  const visitor = await TestPeer.join(site.server.port, { site: site.url });
  await diagnose(site.url);
  await visitor.roundTrip();
  expect(visitor.inbox.map(({ type }) => type)).toEqual(['WELCOME']);
});

it('names an excluded file that it has not read', async () => {
  const site = await gallery({ exclude: ['/l3'] });
  expect((await diagnose(site.url)).advice).toMatch(/leaves it out: \/l3\.jpg Fix/);
});

it('takes a proxy that rewrites the sampled picture to rewrite all pictures, and no other file', async () => {
  const site = await gallery();
  site.handle('/s0.jpg', ({ headers }, response) =>
    response.writeHead(200, { 'content-type': 'image/jpeg', 'cache-control': 'max-age=60' }).end(headers['user-agent']),
  );
  const { ok, advice } = await diagnose(site.url);
  expect(ok).toContain("1 of the page's 22 files can be shared: /a.png");
  expect(advice).toMatch(/other bytes than the server.*\/m0\.jpg/);
});

it('judges the files of a host that refuses HEAD', async () => {
  const site = await install();
  site.handle('/a.png', ({ method }, response) =>
    response.writeHead(method === 'HEAD' ? 405 : 200, { 'cache-control': 'max-age=60' }).end('a'),
  );
  expect((await diagnose(site.url)).ok).toContain("1 of the page's 1 files can be shared");
});

it('finds the files that a stylesheet names, even one that cannot be shared itself', async () => {
  const site = await install();
  site.put('/', `${TAG}<link rel=stylesheet href=/s.css>`);
  site.put('/s.css', 'body{background:url(a.png)}', { 'cache-control': 'private' });
  expect((await diagnose(site.url)).ok).toContain("1 of the page's 2 files can be shared: /a.png");
});
