import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from '@playwright/test';
import { launchOptions } from '../../cli/demo/browser';
import { buildScript } from '../../cli/init/script';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import { Origin } from '../harness/origin';
import { expect, test } from '../harness/test';
import { Visitor } from '../harness/visitor';
import { freePort, startProgram, stopProgram } from '../programs/programs';
import { browserMb, processMb } from './memory';
import { Traffic } from './traffic';

const DURATION_MS = Number(process.env.SOAK_MINUTES ?? 10) * 60_000;
const SAMPLES = 20;
const VISITORS_AT_ONCE = 4;
/** From the second quarter of the run to the last, which leaves the first for caches to fill. */
const MAX_GROWTH = { share: 1.15, plus: 3 };

const median = (values: number[]) => values.sort((a, b) => a - b)[values.length >> 1];

test('visitors come and go: no wrong byte, no failed request, and flat memory and links', async ({ browser }) => {
  test.setTimeout(DURATION_MS + 120_000);
  const scratch = mkdtempSync(join(tmpdir(), 'flower-soak-'));
  const origin = new Origin();
  await origin.start();
  const port = await freePort();
  const flags = ['--site', origin.url, '--host', '127.0.0.1', '--port', `${port}`, '--data', join(scratch, 'data')];
  const server = startProgram(process.execPath, ['dist/cli.js', 'serve', ...flags]);
  // One visitor stays throughout, in a browser of its own, so that whatever it leaks adds up and can be seen.
  const options = { ...(await launchOptions()), permissions: ['microphone'], timezoneId: 'Europe/Paris' };
  const context = await chromium.launchPersistentContext(join(scratch, 'profile'), options);
  try {
    origin.set('/flower.js', await buildScript({ server: `http://localhost:${port}/`, consent: 'notice' }));
    const traffic = new Traffic(origin, browser, Date.now() + DURATION_MS);
    const resident = new Visitor(context, context.pages()[0], origin.url);
    await resident.join();
    await traffic.fetchHalf(resident);

    const samples = [];
    const watch = async () => {
      for (let count = 0; count < SAMPLES; count++) {
        await sleep(Math.max(0, traffic.endMs - ((SAMPLES - count - 0.5) * DURATION_MS) / SAMPLES - Date.now()));
        const { links, members } = await resident.stats();
        const memory = { ...(await browserMb(context.browser())), serverMb: processMb(server.pid) };
        samples.push({ links: links.length, members: members.length, ...memory });
        await traffic.fetchOne(resident);
      }
    };
    await Promise.all([watch(), traffic.run(VISITORS_AT_ONCE)]);

    const quarters = [0, 1, 2, 3].map((quarter) => {
      const part = samples.slice((quarter * SAMPLES) / 4, ((quarter + 1) * SAMPLES) / 4);
      const medianOf = (name: string) => Number(median(part.map((sample) => sample[name])).toFixed(1));
      return Object.fromEntries(Object.keys(samples[0]).map((name) => [name, medianOf(name)]));
    });
    console.table(quarters);
    console.log({ ...traffic.totals, residentUploadedBytes: (await resident.stats()).bytes.uploaded });
    expect(traffic.faults).toEqual([]);
    // Only to show that sharing was active: a busy machine sends more to the origin.
    expect(traffic.totals.peerBytes).toBeGreaterThan(traffic.totals.originBytes / 4);
    expect(Math.max(...samples.map(({ links }) => links))).toBeLessThanOrEqual(DEFAULT_SETTINGS.maxLinks);
    for (const [name, last] of Object.entries(quarters[3])) {
      expect(last, name).toBeLessThanOrEqual(quarters[1][name] * MAX_GROWTH.share + MAX_GROWTH.plus);
    }
  } finally {
    await Promise.all([context.close(), stopProgram(server), origin.stop()]);
    rmSync(scratch, { recursive: true, force: true });
  }
});
