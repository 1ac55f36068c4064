import { expect, onTestFinished, test } from 'vitest';
import { joinAsMirror, joinFrom, MIRROR_TOKEN, mirrorOf, wantedOf } from '../../signaling-server/testing/test-mirror';
import { startOrigin } from '../../signaling-server/testing/test-origin';
import { TestOwner } from '../../signaling-server/testing/test-owner';
import { got, startTestServer } from '../../signaling-server/testing/test-site';
import { findRedis, Redis } from '../operating/redis';

test.skipIf(!findRedis() && !process.env.CI)('a mirror serves the visitors of every server on one Redis', async () => {
  const redis = new Redis();
  onTestFinished(() => redis.kill());
  await redis.start();
  const origin = await startOrigin();
  origin.put('/a.jpg', 'a');
  const site = `${origin.url}/`;
  const start = () => startTestServer({ sites: [{ url: site }], redis: redis.url, mirrorToken: MIRROR_TOKEN });
  const [a, b] = [await start(), await start()];
  const mirror = await joinAsMirror(a.port, site, 10);
  const visitor = await joinFrom(b.port, site, 10);
  await expect.poll(() => mirrorOf(visitor)).toBe(mirror.id);
  await visitor.ask('/a.jpg', got('a'));
  await expect.poll(() => wantedOf(mirror)).toEqual(['now /a.jpg']);

  const far = await joinAsMirror(b.port, site, 90);
  expect((await mirror.next('MIRRORS')).payload.peers).toEqual([mirror.id, far.id]);
  expect((await new TestOwner(a).summary()).mirrors).toHaveLength(2);
  mirror.socket.close();
  await expect.poll(() => mirrorOf(visitor)).toBe(far.id);
});
