import { expect, it } from 'vitest';
import { startOrigin } from '../testing/test-origin';
import { TestPeer } from '../testing/test-peer';
import { got, startTestServer } from '../testing/test-site';

const OPEN = { 'access-control-allow-origin': '*' };

/** A site whose root embeds these paths of a bucket, of which only `/media/` is the site's. */
async function siteEmbedding(...paths) {
  const [origin, bucket] = [await startOrigin(), await startOrigin()];
  origin.put('/', paths.map((path) => `<img src="${bucket.url}${path}">`).join(''));
  const sites = [{ url: origin.url, assets: [`${bucket.url}/media/`] }];
  const { port } = await startTestServer({ sites, limits: { patienceMs: 30_000 } });
  const join = () => TestPeer.join(port, { site: origin.url });
  const [peer] = [await join(), await join()];
  return { origin, bucket, peer, ask: (path, details?) => peer.ask(`//${bucket.url}${path}`, details) };
}

it("vouches for an embedded file, and for one that a style there names, and tells the host the site's origin", async () => {
  const { origin, bucket, ask } = await siteEmbedding('/media/a.css');
  bucket.put('/media/a.css', 'p { background: url(b.png) }', OPEN);
  bucket.put('/media/b.png', 'b', { 'access-control-allow-origin': origin.url });
  expect(await ask('/media/a.css')).toMatchObject({ embedded: true });
  expect(await ask('/media/b.png')).toMatchObject({ size: 1, embedded: true });
  expect(bucket.requests.map(({ headers }) => headers.origin)).toEqual([origin.url, origin.url]);
});

it.each([{}, { 'access-control-allow-origin': 'https://elsewhere.example' }])(
  'refuses one sent with %j',
  async (headers) => {
    const { bucket, ask } = await siteEmbedding('/media/a.png');
    bucket.put('/media/a.png', 'a', headers);
    expect(await ask('/media/a.png')).toMatchObject({ because: 'no-cors' });
  },
);

it('requests nothing outside the folder, and nothing in it that no public page embeds', async () => {
  const outside = [
    '/private/a.png',
    '/media/../private/a.png',
    '/media/%2e%2e/private/a.png',
    '/media-old/a.png',
    '0/media/a.png',
  ];
  const { bucket, peer, ask } = await siteEmbedding(...outside);
  for (const path of outside) {
    expect(await ask(path, got('a'))).toMatchObject({ because: 'excluded' });
    await peer.askPage(`//${bucket.url}${path}/`);
  }
  expect(await peer.ask('//not a url', got('a'))).toMatchObject({ because: 'excluded' });
  await peer.askPage('//not a url');
  expect(await ask('/media/unlisted.png', got('a'))).toMatchObject({ because: 'unproven' });
  expect(bucket.requests).toEqual([]);
});

it("goes on with the site's own files while the other host is down", async () => {
  const { origin, bucket, peer, ask } = await siteEmbedding('/media/a.png');
  origin.put('/own.png', 'own');
  bucket.stop();
  expect(await ask('/media/a.png')).toMatchObject({ because: 'origin-failed' });
  expect(await peer.ask('/own.png', got('own'))).toMatchObject({ size: 3 });
});
