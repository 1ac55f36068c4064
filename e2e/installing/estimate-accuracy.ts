// npm run check:estimate [-- SITE [SCRIPT]]
// Sends real browsers through a site behind nginx twice. `estimate` gets the log of the run without sharing, and is
// compared with what the run with sharing saved.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { chromium, type Page } from 'playwright-core';
import { launchOptions } from '../../cli/demo/browser';
import { readStats } from '../../cli/demo/page-stats';
import { Routes } from '../../cli/demo/route';
import { seededRandom } from '../../core/random';
import type { Delivery } from '../../core/stats';
import { installDebianPackages } from '../../scripts/debian.mjs';
import { startServer } from '../../signaling-server/server';
import type { Estimate } from '../../simulator/replay/estimate';
import { HANDBOOK } from '../lab/handbook';
import { NGINX, Nginx } from '../programs/nginx';
import { flowerCdn } from './command';
import { SCRIPTS } from './scripted-visits';
import { copyPlainSite, DEMO_SITE, tagPages } from './site-copy';

const TOLERANCE = 0.1;
const SITES: Record<string, [folder: string, debianPackage?: string]> = {
  demo: [DEMO_SITE],
  handbook: [HANDBOOK, 'debian-handbook'],
  python: ['/usr/share/doc/python3/html', 'python3-doc'],
};

const [site = 'demo', script = 'crowd'] = process.argv.slice(2);
const [folder, debianPackage] = SITES[site] ?? [site];
if (debianPackage) installDebianPackages([debianPackage]);
assert.ok(existsSync(folder), `Give a folder, or one of: ${Object.keys(SITES).join(', ')}`);
assert.ok(SCRIPTS[script], `Choose the visits from: ${Object.keys(SCRIPTS).join(', ')}`);
if (!NGINX) installDebianPackages(['nginx-light']);
const trip = {
  browser: await chromium.launch(await launchOptions()),
  routes: new Routes(folder, seededRandom(1)),
  walks: [],
};
const deliveries: Delivery[] = [];

const sum = (items: { bytes: number }[]): number => items.reduce((total, { bytes }) => total + bytes, 0);
const loggedBytes = (log: string, pattern = /./): number =>
  sum(log.split('\n').map((line) => ({ bytes: pattern.test(line) ? Number(/" \d{3} (\d+) "/.exec(line)?.[1]) : 0 })));

/** Gives the origin's log, and what else the owner's machine sent. */
async function run(sharing: boolean): Promise<{ log: string; signalingBytes: number }> {
  const nginx = new Nginx();
  const file = join(nginx.folder, 'combined.log');
  copyPlainSite(folder, nginx.root);
  await nginx.start(
    `index index.html; access_log ${file} combined; gzip_types text/javascript application/javascript;`,
  );
  const server = await startServer({ sites: [{ url: nginx.url }], host: '127.0.0.1', port: 0 });
  async function onLeave(page: Page): Promise<void> {
    if (sharing) deliveries.push(...(await readStats(page)).files);
  }
  try {
    if (sharing) {
      await flowerCdn(['init', '.', '--server', `http://localhost:${server.port}`], { cwd: nginx.root });
      tagPages(nginx.root);
    }
    await SCRIPTS[script]({ ...trip, url: nginx.url, onLeave });
    const { signalingBytes, stunBytes } = server.traffic();
    return { log: readFileSync(file, 'utf8'), signalingBytes: signalingBytes + stunBytes };
  } finally {
    await server.close();
    await nginx.stop();
  }
}

const plain = await run(false);
const shared = await run(true);
await trip.browser.close();
const log = join(tmpdir(), `flower-${basename(site)}-${script}.log`);
writeFileSync(log, plain.log);
const estimate: Estimate = JSON.parse((await flowerCdn(['estimate', log, '--json'], { cwd: '.' })).output);

const { sources, costs, files, savedBytes } = estimate;
const fromPeers = deliveries.filter(({ from }) => from === 'peers');
const fromOrigin = (...reasons: Delivery['because'][]): number =>
  sum(deliveries.filter(({ from, because }) => from === 'origin' && reasons.includes(because)));
const plainBytes = loggedBytes(plain.log);
const measuredBytes = plainBytes - loggedBytes(shared.log) - shared.signalingBytes;
const rows: [name: string, measured: number, estimated: number][] = [
  ['from peers', sum(fromPeers), sources.peers],
  ...files.map(({ path, peerBytes }): [string, number, number] => [
    `  ${path.slice(-40)}`,
    sum(fromPeers.filter((file) => file.path === path)),
    peerBytes,
  ]),
  ['not reached in time', fromOrigin('too-slow', 'no-link', 'no-record', 'pending'), sources.missed],
  ['no holder', fromOrigin('no-holder', 'alone'), sources.noHolder],
  ['first views', fromOrigin('first-view'), sources.firstViews],
  ['flower.js', loggedBytes(shared.log, /GET \/flower\.js/), costs.script],
  ['notary', loggedBytes(shared.log, /\(notary\)/), costs.notary],
  ['signaling', shared.signalingBytes, costs.signaling],
  ['SAVED', measuredBytes, savedBytes],
];
const percent = (bytes: number): number => Number(((100 * bytes) / plainBytes).toFixed(1));
console.log(`In percent of the ${plainBytes} bytes of ${log}. Visitors count text before compression.`);
console.table(
  Object.fromEntries(
    rows.map(([name, ...bytes]) => [name, { measured: percent(bytes[0]), estimate: percent(bytes[1]) }]),
  ),
);
const late = deliveries.filter(({ because }) => because === 'too-slow').map(({ path }) => basename(path));
if (late.length) console.log(`Too slow from peers: ${late.join(' ')}`);
if (Math.abs(savedBytes - measuredBytes) > TOLERANCE * plainBytes) process.exitCode = 1;
