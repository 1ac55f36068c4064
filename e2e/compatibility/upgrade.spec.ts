import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { localityOf, makeKey, siteHash } from '../../core/lookup/ring/keys';
import { expect, sha256 } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { test } from '../mirror/mirrored';
import { expectFromPeers, idOf, member, offering, PATIENT } from '../scenes';
import { scriptOf } from './mixed-site';
import { pinned, pinnedPath, RELEASE_SCRIPT } from './pinned-release';
import { dumpStorage, restoreStorage } from './probes/browser-storage';
import { FILES, LEAFLET, PICTURE, SMALL_SITE } from './probes/small-site';

const PATHS = Object.keys(FILES);
const SITE = { ...SMALL_SITE, '/untagged.html': '<!doctype html><title>No tag</title><link rel="icon" href="data:,">' };

/** With the HTTP cache empty, only the store can have kept the files. Nobody takes them from the origin again. */
async function expectKept(visitor: Visitor, world, origin): Promise<void> {
  await visitor.clearHttpCache();
  origin.clearLog();
  await offering(visitor, PATHS);
  const newcomer = await member(world, {}, '/blank.html');
  for (const path of PATHS) await expectFromPeers(newcomer, origin, path, FILES[path]);
  await newcomer.leave();
  for (const path of PATHS) expect((await visitor.download(path)).sha256).toBe(sha256(FILES[path]));
  expect(PATHS.map((path) => origin.bytesSent(path))).toEqual([0, 0, 0]);
}

/** The test's server is new and has no records. It vouches for a file that no page embeds once someone has had it whole. */
async function proveLeaflet(world): Promise<void> {
  const reader = await member(world, {}, '/blank.html');
  await reader.download(LEAFLET);
  await offering(reader, [LEAFLET]);
  await reader.leave();
}

/** The browser looks for a new worker a moment after each view, and the view after that has the new script. */
async function changeScript(visitor: Visitor, origin, world, version: 'release' | 'today'): Promise<void> {
  origin.set('/flower.js', await scriptOf(version, world));
  const nextView = async () => {
    await visitor.open('/blank.html');
    await visitor.page.waitForFunction('window.scriptVersion');
    return visitor.page.evaluate('scriptVersion');
  };
  await expect.poll(nextView, { intervals: [3_000], timeout: 30_000 }).toBe(version);
  expect(await visitor.context.serviceWorkers().at(-1)?.evaluate('scriptVersion')).toBe(version);
}

test('a visitor upgrades in place with an old tab open, and keeps their files and their id', async ({ world }) => {
  const origin = await world.start(SITE, { settings: PATIENT });
  origin.set('/flower.js', await scriptOf('release', world));
  const visitor = await member(world);
  const other = await member(world, {}, '/blank.html');
  await visitor.download(LEAFLET);
  await offering(visitor, PATHS);
  const id = await idOf(visitor);
  const oldTab = await visitor.context.newPage();
  await oldTab.goto(`${origin.url}blank.html`);
  await other.leave();

  await changeScript(visitor, origin, world, 'today');
  expect((await visitor.until(({ sharing }) => sharing)).peer).toBe(id);
  await expectKept(visitor, world, origin);
  const inOldTab = 'flowerCDN.stats().then(({ peer, sharing }) => [scriptVersion, peer, sharing])';
  await expect.poll(() => oldTab.evaluate(inOldTab)).toEqual(['release', id, true]);
  expect(visitor.console.filter((line) => line.startsWith('uncaught'))).toEqual([]);
});

test("a visitor's storage from the release opens whole", async ({ world }) => {
  const saved = pinned('visitor.json.gz');
  const origin = await world.start(SITE, { settings: PATIENT });
  // The test site and its server have other ports each time, and a place on the ring comes from the site's URL.
  const [[, state]] = saved.databases[0].stores.state;
  state.peer.claim = makeKey(siteHash(origin.url), localityOf(state.peer.claim));
  state.script = await RELEASE_SCRIPT.buildScript({ server: world.server.url, consent: 'notice' });
  const visitor = await world.visitor();
  await visitor.open('/untagged.html');
  await restoreStorage(visitor.page, saved);

  const { peer } = await visitor.join('/blank.html');
  expect(peer).toBe(state.peer.id);
  // A view of the page proves the files that it embeds.
  await (await member(world)).leave();
  await proveLeaflet(world);
  await expectKept(visitor, world, origin);
  await expect(visitor.page.getByRole('button'), 'they have had the notice').toHaveCount(0);

  const { version, stores } = (await dumpStorage(visitor.page)).databases.find(({ stores }) => stores.files);
  const keysWithScript = stores.state.filter(([, value]) => value.script).map(([key]) => key);
  expect({ version, keysWithScript }).toEqual({ version: 2, keysWithScript: ['script'] });
});

test('a visitor still has the site after the owner goes back to the release', async ({ world }) => {
  const origin = await world.start(SITE, { settings: PATIENT });
  origin.set('/flower.js', await scriptOf('today', world));
  const visitor = await member(world);
  expect((await dumpStorage(visitor.page)).databases.find(({ stores }) => stores.files).version).toBe(2);

  await changeScript(visitor, origin, world, 'release');
  await visitor.clearHttpCache();
  await visitor.open();
  expect(await visitor.page.evaluate('document.images[0].naturalWidth')).toBe(152);
  for (const path of PATHS) expect((await visitor.download(path)).sha256).toBe(sha256(FILES[path]));
});

test('a visitor who said no to the release has said no to today’s script', async ({ world }) => {
  await world.start(SITE);
  const visitor = await world.visitor();
  await visitor.open('/untagged.html');
  await restoreStorage(visitor.page, { savedAtMs: 0, localStorage: pinned('page.json').refusal, databases: [] });

  await visitor.open();
  await visitor.until(({ reason }) => reason === 'disabled');
  expect(await visitor.page.evaluate('navigator.serviceWorker.getRegistrations()')).toEqual([]);
  expect((await dumpStorage(visitor.page)).databases.flatMap(({ stores }) => stores.files ?? [])).toEqual([]);
  expect(world.server.sent).toEqual([]);
});

test("a mirror's folder from the release opens whole, and serves the release's script", async ({ world, site }) => {
  const origin = await site.start(SITE, { scriptFrom: RELEASE_SCRIPT, settings: PATIENT });
  const mirror = site.mirror();
  cpSync(pinnedPath('mirror-data'), mirror.dataDir, { recursive: true });
  // The test site has another port each time.
  const state = { ...pinned('mirror-data/mirror.json'), site: origin.url };
  writeFileSync(join(mirror.dataDir, 'mirror.json'), JSON.stringify(state));
  await mirror.start();
  await expect.poll(() => site.online()).toMatchObject([{ id: state.id, files: PATHS.length }]);

  await proveLeaflet(world);
  const visitor = await member(world, {}, '/blank.html');
  await visitor.join();
  expect(await visitor.page.evaluate('document.images[0].naturalWidth')).toBe(152);
  await expectFromPeers(visitor, origin, LEAFLET, FILES[LEAFLET]);
  expect([site.bytesSent([PICTURE], 'browsers'), site.bytesSent(PATHS, 'mirrors')]).toEqual([0, 0]);
});
