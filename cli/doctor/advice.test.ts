import { describe, expect, it } from 'vitest';
import { asPublic, diagnose, install, JS, TAG } from './testing/test-installation';

describe('advice', () => {
  const byAgent = (site, answer) =>
    site.handle('/b.png', ({ headers }, response) => {
      const [status, body] = answer(headers['user-agent'].includes('Flower-CDN'));
      response.writeHead(status, { 'cache-control': 'max-age=60' }).end(body);
    });

  it.each([
    ['private', (site) => site.put('/b.png', 'b', { 'cache-control': 'private' }), /forbid shared caches/],
    ['sets a cookie', (site) => site.put('/b.png', 'b', { 'set-cookie': 'a=b' }), /sets a cookie/],
    ['varies', (site) => site.put('/b.png', 'b', { vary: 'Referer' }), /varies by visitor/],
    ['redirects', (site) => site.answer('/b.png', 302, { location: '/a.png' }), /URL redirects/],
    ['is missing', () => undefined, /answers with an error/],
    [
      'is a "not found" page with status 200',
      (site) => site.put('/b.png', 'no', { 'content-type': 'text/html' }),
      /a page in its place/,
    ],
    ['fails', (site) => site.answer('/b.png', 500), /failed to send it/],
    [
      'is huge',
      (site) =>
        site.handle('/b.png', (_, response) =>
          response.writeHead(200, { etag: '"b"', 'content-length': 2 ** 31 }).write('b'),
        ),
      /over 1 GiB/,
    ],
    [
      'is rewritten for visitors',
      (site) => byAgent(site, (isNotary) => [200, `${isNotary}`]),
      /other bytes than the server/,
    ],
    [
      'is behind a bot wall',
      (site) => byAgent(site, (isNotary) => [isNotary ? 403 : 200, 'b']),
      /refuses it to the server/,
    ],
    ['is on another origin', (site) => site.page(`${TAG}<img src="${site.serverUrl}b.png">`), /another origin/],
  ])('is given for a file that %s', async (_, plant, message) => {
    const site = await install();
    site.page(`${TAG}<img src="b.png">`);
    plant(site);
    const { ok, advice, fault } = await diagnose(site.url);
    expect(advice).toMatch(message);
    expect(advice).toMatch(/\/b\.png Fix:/);
    expect(ok).toContain("1 of the page's 2 files can be shared: /a.png");
    expect(fault).toBe('');
  });

  it('is given for files that are excluded or outside the scope', async () => {
    const site = await install({ exclude: ['/club/secret'] });
    site.put('/club/', '<script async src=flower.js></script><img src=/a.png><img src=secret.png><img src=c.png>');
    site.put('/club/flower.js', site.script, JS);
    for (const name of ['secret', 'c']) site.put(`/club/${name}.png`, name);
    const { advice, fault } = await diagnose(`${site.url}/club/`);
    expect(advice).toMatch(/--exclude or --site leaves it out: \/club\/secret\.png/);
    expect(advice).toMatch(/outside the folder that flower\.js is in: \/a\.png/);
    expect(fault).toBe('');
  });

  it.each([
    ['a tag without async', (site) => site.page(TAG.replace('async', '')), /no "async"/],
    ['a tag that a banner starts', (site) => site.page(TAG.replace('async', 'type=text/plain')), /type="text\/plain"/],
    ['a tag that a script adds', (site) => site.page('<script>load("/flower.js")</script>'), /inline script names/],
    [
      'an older flower.js',
      (site) => site.put('/flower.js', site.script.replace(/\d+\.\d+\.\d+/, '0.0.1'), JS),
      /is version 0\.0\.1/,
    ],
    [
      'a computed worker',
      (site) => site.page(`${TAG}<script>navigator.serviceWorker.register(url)</script>`),
      /may register/,
    ],
    ['a page with no files', (site) => site.put('/', TAG), /uses no files/],
  ])('is given for %s', async (_, plant, message) => {
    const site = await install();
    plant(site);
    const { advice, fault } = await diagnose(site.url);
    expect(advice).toMatch(message);
    expect(fault).toBe('');
  });

  it('is given for an uncompressed flower.js on a public site', async () => {
    expect((await diagnose(asPublic((await install()).url))).advice).toContain('uncompressed');
  });

  it("is given for a flower.js whose host does not know its own ETag, as with Apache's mod_deflate", async () => {
    const site = await install();
    expect((await diagnose(site.url)).advice).toBe('');
    site.handle('/flower.js', (_, response) => response.writeHead(200, { ...JS, etag: '"1-gzip"' }).end(site.script));
    expect((await diagnose(site.url)).advice).toContain('FileETag None');
  });
});
