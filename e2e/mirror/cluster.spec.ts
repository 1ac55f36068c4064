import { gzipSync } from 'node:zlib';
import { expect, pageWith, randomBody, sha256 } from '../harness/test';
import { PATIENT } from '../scenes';
import { test } from './mirrored';

const DISK_BYTES = 1_200_000;
const FILES = Object.fromEntries(Array.from({ length: 24 }, (_, n) => [`/${n}.bin`, randomBody(DISK_BYTES / 12, n)]));
const PATHS = Object.keys(FILES);
const RARE = randomBody(150_000);
const MODEL = process.env.CLUSTER_MODEL ?? 'ppc';

const listing = (root, entry, paths) =>
  `<${root}>${paths.map((path) => `<${entry}><loc>${path}</loc></${entry}>`).join('')}</${root}>`;

test('three mirrors serve twice what one holds, find a rare file far away, and lose a member unnoticed', async ({
  world,
  site,
}) => {
  const origin = await site.start(
    {
      ...FILES,
      '/rare.bin': RARE,
      '/files.html': pageWith(PATHS.map((path) => `<a href="${path}">file</a>`).join('')),
      '/sitemap.xml': listing('sitemapindex', 'sitemap', ['/pages.xml.gz']),
      '/pages.xml.gz': gzipSync(listing('urlset', 'url', ['/files.html'])),
      '/rare.txt': '/rare.bin',
    },
    { settings: process.env.DEFAULT_PATIENCE ? {} : PATIENT },
  );
  // On a busy machine even loopback can be slow, and these three must find each other near.
  const near = ['--max-disk', `${DISK_BYTES}`, '--cluster-latency', '1000', '--cluster-model', MODEL];
  const members = [[], [], ['--sitemap']].map((more) =>
    site.mirror([...near, ...more], { env: { TZ: 'Europe/Paris' } }),
  );
  const distant = site.mirror(['--cluster-latency', '0', '--sitemap', `${origin.url}rare.txt`], {
    env: { TZ: 'Asia/Tokyo' },
  });
  await Promise.all([members[0].start(), members[1].start()]);
  await Promise.all([members[2].start(), distant.start()]);
  await Promise.all(members.map((member) => member.until(/in a cluster of 3/)));
  await Promise.all([members[2].until(/Files ready: 24, of 2.4 MB\.$/m), distant.until(/Files ready: 1,/)]);

  const fetchAll = async (visitor) => {
    for (const path of PATHS) expect((await visitor.download(path)).sha256, path).toBe(sha256(FILES[path]));
  };
  const first = await world.visitor();
  await first.join();
  await fetchAll(first);
  expect((await first.download('/rare.bin')).sha256).toBe(sha256(RARE));
  expect(site.bytesSent([...PATHS, '/rare.bin'], 'browsers')).toBe(0);
  expect(site.bytesSent([...PATHS, '/rare.bin'], 'mirrors'), 'each file once').toBe(2 * DISK_BYTES + RARE.length);
  for (const { diskBytes } of members) expect(diskBytes).toBeLessThanOrEqual(DISK_BYTES);
  await first.leave();

  // Its own mirror is the worst one for a visitor to lose.
  const next = await world.visitor();
  const { peer } = await next.join();
  const designated = () =>
    world.server.sent.find(({ to, message }) => to === peer && message.payload?.mirror)?.message.payload.mirror;
  await expect.poll(designated).toBeDefined();
  const ofFirst = world.server.sent.find(({ message }) => message.payload?.mirror).message.payload.mirror;
  const finder = members.find(({ id }) => id === ofFirst);
  await finder.until(/from distant mirrors/);
  const victim = members.find(({ id }) => id === designated());
  await Promise.all([fetchAll(next), next.until(({ bytes }) => bytes.peers).then(() => victim.stop('SIGKILL'))]);
  await Promise.all(members.filter((member) => member !== victim).map((member) => member.until(/of 3.*cluster of 2/s)));
});
