import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { gzipSync } from 'node:zlib';
import { UNDER_TEST } from '../../harness/builds';
import { Origin } from '../../harness/origin';
import { expect, pageWith, randomBody, randomPicture, test } from '../../harness/test';
import type { Visitor } from '../../harness/visitor';
import type { World } from '../../harness/world';
import { ServerProcess } from '../server-process';

const PAGES = ['/', '/spring.html', '/summer.html', '/autumn.html'];
const PICTURES_ON_A_PAGE = 5;
/** Of each site. The others have gone. */
const STAYING = 2;
const READING_MS = 700;

const gzipped = (text: string) => ({ body: gzipSync(text), headers: { 'content-encoding': 'gzip' } });
const wordy = (seed: string): string => `/* ${randomBody(20_000, seed).toString('hex').replace(/./g, '$&$&$& ')} */`;

function fill(site: Origin): void {
  for (const [index, page] of PAGES.entries()) {
    const paths = Array.from({ length: PICTURES_ON_A_PAGE }, (_, n) => `/pictures/${index}-${n}.bmp`);
    for (const path of paths) site.set(path, randomPicture(140_000, site.url + path));
    site.set(`/${index}.css`, gzipped(wordy(`style ${index}`)));
    site.set(`/${index}.js`, gzipped(wordy(`script ${index}`)));
    const body = `<a href="${PAGES[index + 1] ?? '/'}">Next</a>${paths.map((path) => `<img src="${path}">`).join('')}`;
    site.set(
      page,
      gzipped(pageWith(body, `<link rel=stylesheet href=/${index}.css><script async src=/${index}.js></script>`)),
    );
  }
}

/** Counts all that the server sends its visitors, handshakes included, without asking the server. */
async function startMeter(server: ServerProcess) {
  const sockets: Socket[] = [];
  const meter = createServer((visitor) => {
    const inner = connect(server.port, '127.0.0.1');
    sockets.push(inner);
    visitor.on('error', () => inner.destroy()).pipe(inner);
    inner.on('error', () => visitor.destroy()).pipe(visitor);
  });
  await once(meter.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://localhost:${(meter.address() as AddressInfo).port}/`,
    bytes: () => sockets.reduce((sum, { bytesRead }) => sum + bytesRead, 0),
    close: () => void meter.close(),
  };
}

type Event = 'doctor' | 'pause' | 'resume' | 'purge' | 'restart' | 'crash';
const DAY: (Event | 'visits')[] = [
  ...(['doctor', 'visits', 'visits', 'restart', 'visits', 'pause', 'visits', 'resume', 'visits'] as const),
  ...(['purge', 'visits', 'crash', 'visits', 'visits'] as const),
];

/** At each `visits`, one newcomer to each site clicks through all its pages. Gives what the origins sent. */
async function live(world: World, sites: Origin[], act: (event: Event, online: Visitor[]) => Promise<unknown>) {
  const online: Visitor[] = [];
  for (const site of sites) site.clearLog();
  for (const event of DAY) {
    if (event !== 'visits') {
      await act(event, online);
      continue;
    }
    for (const site of sites) {
      const visitor = await world.visitor({ site });
      await visitor.arrive('/');
      for (const page of PAGES.slice(1)) {
        await visitor.page.waitForTimeout(READING_MS);
        await visitor.page.getByRole('link', { name: 'Next' }).click();
        await visitor.page.waitForURL(`**${page}`);
      }
      online.push(visitor);
    }
    for (const visitor of online.splice(0, online.length - STAYING * sites.length)) await visitor.leave();
  }
  await act('resume', online);
  for (const visitor of online) await visitor.leave();
  return sites.flatMap(({ log }) => log).reduce((sum, { bytes }) => sum + bytes, 0);
}

test('over a scripted day the saving is within 3% of what the origins and the server sent', async ({ world, page }) => {
  test.setTimeout(280_000);
  const sites = [new Origin(), new Origin()];
  for (const site of sites) await site.start();
  const server = new ServerProcess(sites.flatMap(({ url }) => ['--site', url]));
  await server.start();
  const meter = await startMeter(server);
  try {
    for (const site of sites) {
      fill(site);
      site.set('/flower.js', '');
    }
    const plainBytes = await live(world, sites, async () => undefined);

    const script = gzipped(await UNDER_TEST.buildScript({ server: meter.url, consent: 'notice' }));
    for (const site of sites) site.set('/flower.js', script);
    let stunBytes = 0;
    const readStunBytes = async () => Number(/^flower_stun_bytes_total (\d+)/m.exec(await server.owner.metrics())?.[1]);
    const sentBytes = await live(world, sites, async (event, online) => {
      if (event === 'restart' || event === 'crash') {
        stunBytes += await readStunBytes();
        await server.stop(event === 'crash' ? 'SIGKILL' : 'SIGTERM');
        await server.start();
      } else {
        const details = { doctor: [sites[0].url], pause: ['--site', sites[0].url], purge: ['--all'], resume: [] };
        expect(await server.command(event, ...details[event])).toMatchObject({ code: 0 });
      }
      if (event !== 'pause') for (const visitor of online) await visitor.until(({ sharing }) => sharing, 30_000);
    });
    const serverBytes = meter.bytes() + stunBytes + (await readStunBytes());

    await page.goto(`http://localhost:${server.port}/dashboard/#token=${server.token}`);
    await expect(page.locator('#saved')).not.toBeEmpty();
    const shownBytes = Number((await page.locator('#saved').getAttribute('title'))?.replace(/[^\d-]/g, ''));
    const savedBytes = plainBytes - sentBytes - serverBytes;
    const { totals, views, links } = await server.owner.summary();
    console.log({ plainBytes, sentBytes, serverBytes, savedBytes, shownBytes, totals, views, links });
    expect(savedBytes).toBeGreaterThan(plainBytes / 10);
    expect(Math.abs(shownBytes / savedBytes - 1)).toBeLessThan(0.03);
  } finally {
    meter.close();
    await Promise.all([server.remove(), ...sites.map((site) => site.stop())]);
  }
});
