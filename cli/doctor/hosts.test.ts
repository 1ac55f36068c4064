import { expect, it } from 'vitest';
import { startOrigin } from '../../signaling-server/testing/test-origin';
import { diagnose, install, TAG } from './testing/test-installation';

it("finds nothing wrong with a picture that varies by browser, or that comes with a bot check's cookie", async () => {
  const site = await install();
  site.page(`${TAG}<img src=/b.png integrity=sha256-x>`);
  site.put('/a.png', 'a', { vary: 'Accept, User-Agent, Origin', 'content-type': 'image/png' });
  site.put('/b.png', 'b', { 'set-cookie': '__cf_bm=1' });
  expect((await diagnose(site.url)).ok).toContain("2 of the page's 2 files can be shared");
});

it('judges the files under --assets, and names a host that has no CORS', async () => {
  const bucket = await startOrigin();
  bucket.put('/open.png', 'a', { 'access-control-allow-origin': '*' });
  bucket.put('/closed.png', 'b');
  const site = await install({}, [`${bucket.url}/`]);
  site.page(`${TAG}<img src=${bucket.url}/open.png><img src=${bucket.url}/closed.png>`);
  const { ok, advice } = await diagnose(site.url);
  expect(ok).toMatch(/2 of the page's 3 files can be shared:.*open\.png/);
  expect(advice).toMatch(/\(CORS\): http\S+closed\.png Fix: .*Access-Control-Allow-Origin/);
});
