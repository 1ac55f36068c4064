// Sends real browsers through a site behind nginx twice. `estimate` gets the log of the run without sharing, and is
// compared with what the run with sharing saved.
import { readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Browser, chromium } from 'playwright-core';
import { followLink, scrollThrough, visibleLinks } from '../../cli/demo/browse';
import { launchOptions, VISITOR_CONTEXT } from '../../cli/demo/browser';
import { Routes } from '../../cli/demo/route';
import { seededRandom } from '../../core/random';
import { installDebianPackages } from '../../scripts/debian.mjs';
import { startServer } from '../../signaling-server/server';
import { HANDBOOK, installHandbook } from '../lab/handbook';
import { NGINX, Nginx } from '../safety/nginx';
import { flowerCdn } from './command';
import { AGENTS } from './sample-log';
import { copyPlainSite, DEMO_SITE, tagPages } from './site-copy';

const VISITORS = 10;
const VIEWS = 4;
const ARRIVAL_PERIOD_MS = 3_000;
const READ_MS = 3_000;
const STAY_S = 10;
const HOVER_MS = 250;
const SCROLL_PAUSE_MS = 60;
const TOLERANCE = 0.1;

const isHandbook = process.argv[2] === 'handbook';
if (isHandbook) installHandbook();
if (!NGINX) installDebianPackages(['nginx-light']);
const folder = isHandbook ? HANDBOOK : DEMO_SITE;
const routes = new Routes(folder, seededRandom(1));
/** The first run chooses each visitor's links, and the second follows them. */
const walks = Array.from({ length: VISITORS }, () => ['/']);

async function visit(browser: Browser, url: string, walk: string[], index: number): Promise<void> {
  await sleep(index * ARRIVAL_PERIOD_MS);
  // All come from one address, so the log tells them apart by their agents. Every third is a phone.
  const userAgent = `${index % 3 === 2 ? AGENTS.phone : AGENTS.computer}.${index}`;
  const context = await browser.newContext({ ...VISITOR_CONTEXT, userAgent });
  const page = await context.newPage();
  await page.goto(url);
  for (let view = 1; view <= VIEWS; view++) {
    await sleep(READ_MS);
    await scrollThrough(page, SCROLL_PAUSE_MS);
    const path = view < VIEWS && (walk[view] ?? (await routes.choose(await visibleLinks(page), walk)));
    if (!path) break;
    walk[view] = path;
    await followLink(page, path, HOVER_MS);
  }
  await sleep(STAY_S * 1000);
  await context.close();
}

/** Gives all that the owner's machine sent, and the origin's log. */
async function run(browser: Browser, sharing: boolean): Promise<{ bytes: number; log: string }> {
  const nginx = new Nginx();
  const file = join(nginx.folder, 'combined.log');
  copyPlainSite(folder, nginx.root);
  await nginx.start(
    `index index.html; access_log ${file} combined; gzip_types text/javascript application/javascript;`,
  );
  const server = await startServer({ sites: [{ url: nginx.url }], host: '127.0.0.1', port: 0 });
  try {
    if (sharing) {
      await flowerCdn(['init', '.', '--server', `http://localhost:${server.port}`], { cwd: nginx.root });
      tagPages(nginx.root);
    }
    await Promise.all(walks.map((walk, index) => visit(browser, nginx.url, walk, index)));
    const log = readFileSync(file, 'utf8');
    const { signalingBytes, stunBytes } = server.traffic();
    const originBytes = [...log.matchAll(/" \d{3} (\d+) "/g)].reduce((sum, [, bytes]) => sum + Number(bytes), 0);
    return { bytes: originBytes + signalingBytes + stunBytes, log };
  } finally {
    await server.close();
    await nginx.stop();
  }
}

const browser = await chromium.launch(await launchOptions());
const plain = await run(browser, false);
const shared = await run(browser, true);
await browser.close();
const measured = 1 - shared.bytes / plain.bytes;
console.log(
  `Measured: ${plain.bytes} bytes without sharing and ${shared.bytes} with it, a saving of ${measured.toFixed(3)}`,
);
const log = join(tmpdir(), `flower-${isHandbook ? 'handbook' : 'demo'}.log`);
writeFileSync(log, plain.log);
for (const flags of [[], ['--stay', `${STAY_S}`], ['--network', 'internet']]) {
  const { offload } = JSON.parse((await flowerCdn(['estimate', log, '--json', ...flags], { cwd: '.' })).output);
  console.log(`${['flower-cdn estimate', log, ...flags].join(' ')}: ${offload}`);
  // The last is for comparison: these browsers were not spread over the internet.
  if (!flags.includes('internet') && Math.abs(offload - measured) > TOLERANCE) process.exitCode = 1;
}
