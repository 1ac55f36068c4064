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
/** A number stands for that many visits to each site. */
const DAY: (Event | number)[] = ['doctor', 3, 'restart', 2, 'pause', 1, 'resume', 2, 'purge', 2, 'crash', 3];

const loggedBytes = (sites: Origin[]): number =>
  sites.flatMap(({ log }) => log).reduce((sum, { bytes }) => sum + bytes, 0);

/** A newcomer clicks through all the pages, and stays on the last. */
async function visit(world: World, site: Origin): Promise<Visitor> {
  const visitor = await world.visitor({ site });
  await visitor.arrive('/');
  for (const page of PAGES.slice(1)) {
    await visitor.page.waitForTimeout(READING_MS);
    await visitor.page.getByRole('link', { name: 'Next' }).click();
    await visitor.page.waitForURL(`**${page}`);
  }
  return visitor;
}

/** Gives the number of visits to each site. */
async function live(world: World, sites: Origin[], act: (event: Event) => Promise<void>): Promise<number> {
  const online: Visitor[] = [];
  const allSharing = () => Promise.all(online.map((visitor) => visitor.until(({ sharing }) => sharing, 30_000)));
  let visits = 0;
  for (const step of DAY) {
    if (typeof step === 'string') {
      await act(step);
      if (step !== 'pause') await allSharing();
      continue;
    }
    for (let n = 0; n < step; n++, visits++) {
      for (const site of sites) online.push(await visit(world, site));
      for (const visitor of online.splice(0, online.length - STAYING * sites.length)) await visitor.leave();
    }
  }
  await allSharing();
  for (const visitor of online) await visitor.leave();
  return visits;
}

test('over a scripted day the saving is within 3% of what the origins and the server sent', async ({ world, page }) => {
  test.setTimeout(600_000);
  const sites = [new Origin(), new Origin()];
  for (const site of sites) await site.start();
  const server = new ServerProcess(sites.flatMap(({ url }) => ['--site', url]));
  await server.start();
  const meter = await startMeter(server);
  try {
    for (const site of sites) {
      fill(site);
      site.set('/flower.js', '');
      await (await visit(world, site)).leave();
    }
    const plainVisitBytes = loggedBytes(sites);

    const script = gzipped(await UNDER_TEST.buildScript({ server: meter.url, consent: 'notice' }));
    for (const site of sites) {
      site.set('/flower.js', script);
      site.clearLog();
    }
    const [{ url }] = sites;
    const details = { doctor: [url], pause: ['--site', url], purge: ['--all', '--site', url], resume: [] };
    let stunBytes = 0;
    let doctorBytes = 0;
    const readStunBytes = async () => Number(/^flower_stun_bytes_total (\d+)/m.exec(await server.owner.metrics())?.[1]);
    const visits = await live(world, sites, async (event) => {
      if (event === 'restart' || event === 'crash') {
        stunBytes += await readStunBytes();
        await server.stop(event === 'crash' ? 'SIGKILL' : 'SIGTERM');
        await server.start();
      } else expect(await server.command(event, ...details[event])).toMatchObject({ code: 0 });
      if (event === 'doctor') doctorBytes = loggedBytes(sites) + meter.bytes();
    });
    const [plainBytes, sentBytes] = [visits * plainVisitBytes, loggedBytes(sites)];
    const serverBytes = meter.bytes() + stunBytes + (await readStunBytes());

    await page.goto(`http://localhost:${server.port}/dashboard/#token=${server.token}`);
    await expect(page.locator('#saved')).not.toBeEmpty();
    const shownBytes = Number((await page.locator('#saved').getAttribute('title'))?.replace(/[^\d-]/g, ''));
    const savedBytes = plainBytes - sentBytes - serverBytes;
    const { totals, views, links } = await server.owner.summary();
    console.log({ plainBytes, sentBytes, serverBytes, doctorBytes, savedBytes, shownBytes, totals, views, links });
    expect(savedBytes).toBeGreaterThan(plainBytes / 5);
    expect(Math.abs(shownBytes / savedBytes - 1)).toBeLessThan(0.03);
    // The dashboard leaves doctor out on purpose, and that is nearly all of the gap.
    expect(Math.abs(shownBytes / (savedBytes + doctorBytes) - 1)).toBeLessThan(0.01);
  } finally {
    meter.close();
    await Promise.all([server.remove(), ...sites.map((site) => site.stop())]);
  }
});
