import { expect, it, onTestFinished } from 'vitest';
import { TRIAL } from '../../core/allowance';
import { joinAsMirror, MIRROR_TOKEN } from '../testing/test-mirror';
import { temporaryFolder } from '../testing/test-owner';
import { TestPeer } from '../testing/test-peer';
import { freezeClock, got, startSite, startTestServer } from '../testing/test-site';

const OLD = 'o'.repeat(1_000);
const report = (peer, path, from, bytes) => {
  peer.send({ type: 'REPORT', payload: { files: [{ path, from, bytes }] } });
  return peer.roundTrip();
};

/** Two are online, an hour after the trial's visits. In the trial, the root and /old.png got their records. */
async function quietSite(options?) {
  const pass = freezeClock();
  const site = await startSite({ mirrorToken: MIRROR_TOKEN, ...options });
  const { origin, first, join } = site;
  origin.put('/', '<img src="old.png"><img src="a.png"><img src="b.png"><a href="next.html">');
  origin.put('/old.png', OLD);
  for (const path of ['/a.png', '/b.png', '/next.html', '/flower.js']) origin.put(path, 'new'.repeat(1_000));
  await first.ask('/old.png');
  for (let visit = 2; visit < TRIAL.visits; visit++) {
    const visitor = await join();
    await first.roundTrip();
    visitor.socket.close();
    await visitor.closed;
  }
  pass(TRIAL.ms);
  await first.roundTrip();
  origin.requests.length = 0;
  const downloads = () => origin.requests.filter(({ status }) => status() !== 304).map(({ path }) => path);
  return { ...site, pass, downloads, url: `${origin.url}/` };
}

it('two who meet on a quiet site cause no download, and still share what has a record', async () => {
  const { origin, first, second, downloads } = await quietSite();
  expect(await first.ask('/a.png', got('new'))).toMatchObject({ because: 'alone' });
  await second.askPage('/next.html');
  expect((await second.askPage('/')).records).toMatchObject([{ path: '/old.png' }]);
  expect(origin.statuses('/old.png')).toEqual([304]);
  expect(downloads()).toEqual([]);
});

it('a file that has changed meanwhile loses its record', async () => {
  const { origin, first } = await quietSite();
  origin.put('/old.png', 'changed');
  for (const _ of [1, 2]) expect(await first.ask('/old.png')).toMatchObject({ because: 'alone' });
  expect(origin.statuses('/old.png')).toEqual([200]);
});

it.each([
  ['the fourth visitor', ({ join }) => join().then(join)],
  ['a mirror', ({ server, url, first }) => joinAsMirror(server.port, url).then(() => first)],
  ['doctor', ({ server, url }) => TestPeer.join(server.port, { site: url, query: { doctor: '1' } })],
])('%s wakes the notary at once', async (_, arrive) => {
  const site = await quietSite();
  expect(await site.first.ask('/a.png')).toMatchObject({ because: 'alone' });
  expect(await (await arrive(site)).ask('/a.png')).toMatchObject({ size: 3_000 });
});

it.each([
  ['peers', 1_000],
  ['origin', 1_000],
])('bytes from %s pay for one more file, and no second', async (from, bytes) => {
  const { first, origin } = await quietSite();
  // The first saving has it measured, which would use the credit up.
  origin.put('/flower.js', '');
  await report(first, '/old.png', from, bytes);
  expect(await first.ask('/a.png')).toMatchObject({ size: 3_000 });
  expect(await first.ask('/b.png')).toMatchObject({ because: 'alone' });
});

it('a restart gives no second trial', async () => {
  const dataDir = temporaryFolder(onTestFinished);
  const { server, url, downloads } = await quietSite({ dataDir });
  await server.close();
  const { port } = await startTestServer({ sites: [{ url }], dataDir });
  await TestPeer.join(port, { site: url });
  expect(await (await TestPeer.join(port, { site: url })).ask('/a.png')).toMatchObject({ because: 'alone' });
  expect(downloads()).toEqual([]);
});

it('a lone visitor causes no request at all: not for a stale record, a page or flower.js', async () => {
  const pass = freezeClock();
  const { origin, first, second } = await startSite();
  origin.put('/', '<img src="old.png"><a href="next.html">');
  origin.put('/old.png', OLD);
  await first.ask('/old.png');
  await first.next('COMPANY');
  second.socket.close();
  await first.next('COMPANY');
  pass(120_000);
  origin.requests.length = 0;
  await report(first, '/old.png', 'peers', 1_000);
  await first.askPage('/');
  await first.askPage('/next.html', true);
  expect(await first.ask('/old.png', got(OLD))).toMatchObject({ because: 'alone' });
  // Whatever the notary had sent would have arrived before this.
  await fetch(`${origin.url}/last`);
  expect(origin.requests.map(({ path }) => path)).toEqual(['/last']);
});
