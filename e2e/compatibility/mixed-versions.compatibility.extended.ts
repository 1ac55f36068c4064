import { LOOKUP_NAMES } from '../../core/lookup/lookup';
import { builtCheckout, CURRENT } from '../harness/builds';
import { expect, pageWith, randomBody, sha256 } from '../harness/test';
import { test } from '../mirror/mirrored';
import { member, PATIENT } from '../scenes';
import { ALBUMS, expectShared, mixVersions } from './mixed-site';
import { releaseCheckout } from './pinned-release';

const BUILDS = { release: () => builtCheckout(releaseCheckout()), today: () => CURRENT };

for (const lookup of LOOKUP_NAMES) {
  for (const other of ['today', 'release'] as const) {
    test(`${lookup}: through the release's server, today's script shares with ${other}'s`, async ({ world }) => {
      const origin = await world.start(ALBUMS, { lookup, serverFrom: BUILDS.release(), settings: PATIENT });
      const visitorOf = await mixVersions(world, origin, lookup);
      const [elder, younger] = [await visitorOf('today'), await visitorOf(other)];

      await expectShared('spring', elder, younger, origin);
      await expectShared('autumn', younger, elder, origin);
    });
  }
}

const DISK_BYTES = 1_200_000;
/** More than either mirror can hold, so each must keep a part and get the rest from the other. */
const FILES = Object.fromEntries(Array.from({ length: 16 }, (_, n) => [`/${n}.bin`, randomBody(DISK_BYTES / 12, n)]));
const PATHS = Object.keys(FILES);
const LIBRARY = {
  ...FILES,
  '/': pageWith(PATHS.map((path) => `<a href="${path}">file</a>`).join('')),
  '/files.txt': PATHS.join('\n'),
};

for (const [server, filler] of [
  ['today', 'release'],
  ['release', 'today'],
] as const) {
  test(`through ${server}'s server, an old and a new mirror pool their disks for old and new scripts`, async ({
    world,
    site,
  }) => {
    const origin = await site.start(LIBRARY, { lookup: 'flower', serverFrom: BUILDS[server](), settings: PATIENT });
    const near = ['--max-disk', `${DISK_BYTES}`, '--cluster-latency', '1000'];
    const mirrorOf = (version, ...flags) => site.mirror([...near, ...flags], { command: BUILDS[version]().command });
    const mirrors = [mirrorOf(server), mirrorOf(filler, '--sitemap', `${origin.url}files.txt`)];
    for (const mirror of mirrors) await mirror.start();
    for (const mirror of mirrors) await mirror.until(/in a cluster of 2/);
    await mirrors[1].until(/Files ready: 16,/);

    const visitorOf = await mixVersions(world, origin, 'flower');
    for (const version of ['release', 'today'] as const) {
      const visitor = await visitorOf(version);
      for (const path of PATHS) expect((await visitor.download(path)).sha256, path).toBe(sha256(FILES[path]));
      await visitor.leave();
    }
    expect(site.bytesSent(PATHS, 'browsers')).toBe(0);
    expect(site.bytesSent(PATHS, 'mirrors'), 'each file once').toBe(1_600_000);
  });
}

for (const [holder, asker] of [
  ['release', 'today'],
  ['today', 'release'],
] as const) {
  test(`${asker}'s mirror finds a rare file on ${holder}'s, far away`, async ({ world, site }) => {
    const origin = await site.start(LIBRARY, { lookup: 'flower', settings: PATIENT });
    const mirrorOf = (version, TZ, ...flags) =>
      site.mirror(['--cluster-latency', '0', ...flags], { command: BUILDS[version]().command, env: { TZ } });
    const near = await mirrorOf(asker, 'Europe/Paris').start();
    const distant = await mirrorOf(holder, 'Asia/Tokyo', '--sitemap', `${origin.url}files.txt`).start();
    await distant.until(/Files ready: 16,/);

    const visitor = await member(world);
    for (const path of PATHS) expect((await visitor.download(path)).sha256, path).toBe(sha256(FILES[path]));
    await near.until(/from distant mirrors/);
    expect(site.bytesSent(PATHS, 'browsers')).toBe(0);
  });
}
