// Remakes everything in `pinned/` with the release's own code. Nothing of today's product takes part.
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import Sqlite from 'libsql';
import { LOOKUP_NAMES } from '../../core/lookup/lookup';
import { builtCheckout } from '../harness/builds';
import { expect } from '../harness/test';
import { flowerCdn } from '../installing/command';
import { test } from '../mirror/mirrored';
import { member, PATIENT } from '../scenes';
import { PINNED_SERVER, pinnedPath, releaseCheckout } from './pinned-release';
import { agreementsOf, settingsOf } from './probes/agreements';
import { dumpStorage } from './probes/browser-storage';
import { commandsOf } from './probes/commands';
import { converse } from './probes/conversation';
import { fieldsOf } from './probes/fields';
import { boundsOf, framesOf, MESSAGES, unsampledTypes } from './probes/frames';
import { routesOf } from './probes/routes';
import { FILES, SMALL_SITE, withServer } from './probes/small-site';

const MODULES = `core/wire/codec core/signaling/protocol core/signaling/record core/signaling/mirrors core/settings
  core/summary core/locality core/ring/keys core/flower/messages core/flower/content-list core/kelips/messages
  core/kelips/groups core/kelips/settings core/pool/messages core/cluster/zones
  peer/hashing peer/transfer/messages`.split(/\s+/);
const PATHS = Object.keys(FILES);

const release = () => builtCheckout(releaseCheckout());

function pin(name: string, value: unknown): void {
  const text = typeof value === 'string' ? value : `${JSON.stringify(value, null, 1)}\n`;
  writeFileSync(pinnedPath(name), name.endsWith('.gz') ? gzipSync(text, { level: 9 }) : text);
}

function pinFolder(name: string, from: string): void {
  rmSync(pinnedPath(name), { recursive: true, force: true });
  cpSync(from, pinnedPath(name), { recursive: true });
}

/** Names do not travel, and the release's name for `standby` is `heir`. */
const withTodaysNames = (codec) => ({
  encode: (message) => codec.encode({ ...message, heir: message.standby }),
  decode(frame) {
    const { heir, ...message } = codec.decode(frame) ?? {};
    return message.type && { ...message, standby: heir };
  },
});

test('frames, hashes and settings', async () => {
  const load = (name: string) => import(pathToFileURL(resolve(releaseCheckout(), `${name}.ts`)).href);
  const code = {};
  for (const name of MODULES) Object.assign(code, await load(name));
  const codecs = {
    transfer: code.transferCodec,
    flower: withTodaysNames(code.flowerCodec),
    kelips: code.kelipsCodec,
    pool: code.poolCodec,
  };
  expect(unsampledTypes(codecs)).toEqual([]);
  for (const { family, message } of MESSAGES)
    expect(codecs[family].decode(codecs[family].encode(message))).toEqual(message);
  pin('wire.json', {
    frames: framesOf(codecs),
    bounds: boundsOf(codecs),
    agreements: await agreementsOf(code),
    settings: settingsOf(code),
  });
});

test('commands and scripts', async () => {
  const { command } = release();
  const cwd = test.info().outputPath();
  pin('commands.json', await commandsOf(command));
  for (const lookup of LOOKUP_NAMES) {
    const init = await flowerCdn(['init', '.', '--server', PINNED_SERVER, '--lookup', lookup], { cwd, command });
    expect(init.code, init.output).toBe(0);
    pin(`${lookup}.js.gz`, readFileSync(join(cwd, 'flower.js'), 'utf8'));
  }
});

test('signaling, routes and the server’s folder', async () => {
  await withServer(release(), undefined, async (port, owner) => {
    pin('signaling.json', await converse(port, owner));
    pin('routes.json', await routesOf(owner));
  });
  const dataDir = test.info().outputPath('data');
  await withServer(release(), dataDir, converse);
  const savedAtMs = Date.now();
  // This process keeps the database open, so its log must be folded in as it is when a server exits.
  new Sqlite(join(dataDir, 'flower.db')).exec('PRAGMA wal_checkpoint(TRUNCATE)');
  pinFolder('server-data', dataDir);
  for (const kind of ['wal', 'shm']) rmSync(pinnedPath(`server-data/flower.db-${kind}`), { force: true });
  const { totals, files, reasons } = await withServer(release(), dataDir, (_, owner) => owner.summary('range=year'));
  const causes = reasons.map(({ reason, bytes, files }) => ({ reason, bytes, files }));
  pin('server-history.json', { savedAtMs, totals, files, causes });
});

test('a mirror’s folder, a visitor’s storage and stats()', async ({ world, site }) => {
  const build = release();
  const origin = await site.start(SMALL_SITE, { scriptFrom: build, serverFrom: build, settings: PATIENT });
  const mirror = site.mirror(['--sitemap', `${origin.url}files.txt`], { command: build.command });
  const visitor = await member(world);
  await mirror.start();
  await mirror.until(/Files ready: 3,/);
  for (const path of PATHS) await visitor.download(path);
  await visitor.until(({ stored }) => PATHS.every((path) => stored.paths.includes(path)));
  await visitor.page.getByRole('button').last().click();
  const isSaved = async () => {
    const [{ stores }] = (await dumpStorage(visitor.page)).databases;
    return PATHS.every((path) => stores.files.some(([key, file]) => key === path && file.record));
  };
  await expect.poll(isSaved).toBe(true);
  pin('visitor.json.gz', await dumpStorage(visitor.page));

  const next = await member(world, {}, '/blank.html');
  await next.download(PATHS[0]);
  const api = await next.page.evaluate('Object.keys(flowerCDN)');
  const sharing = fieldsOf(await next.until(({ files }) => files.some(({ from }) => from === 'peers')));
  await next.page.evaluate('flowerCDN.disable()');
  pin('page.json', { api, sharing, off: await next.stats(), refusal: (await dumpStorage(next.page)).localStorage });

  await mirror.stop('SIGTERM');
  pinFolder('mirror-data', mirror.dataDir);
});
