import { describe, expect, it } from 'vitest';
import { TestOwner } from '../../testing/test-owner';
import { freezeClock, got, startSite } from '../../testing/test-site';

const WARNING = 'The notary cannot fetch from the site';
const PATHS = Array.from({ length: 100 }, (_, i) => `/${i}.png`);

async function failingSite(answer, limits) {
  const advance = freezeClock();
  const site = await startSite({ limits });
  for (const path of PATHS) site.origin.handle(path, (_, response) => answer(response));
  return {
    ...site,
    advance,
    askAll: () => Promise.all(PATHS.map((path) => site.first.ask(path, got('one')))),
    warnings: async () => (await new TestOwner(site.server).summary()).warnings.map(({ message }) => message),
  };
}

describe('an origin that fails for files with no record', () => {
  it.each([500, 503, 429])('with %i is asked ever less often, and the owner is warned', async (status) => {
    const { origin, advance, askAll, warnings } = await failingSite((response) => response.writeHead(status).end());
    await askAll();
    const atFirst = origin.requests.length;
    expect(atFirst).toBeLessThanOrEqual(7);
    for (let second = 0; second < 15; second++) {
      advance(1_000);
      await askAll();
    }
    // After 2, 6 and 14 seconds.
    expect(origin.requests.length - atFirst).toBe(3);
    expect(await warnings()).toEqual([WARNING]);
  });

  it.each([
    [503, () => '120'],
    [429, () => '120'],
    [503, () => new Date(Date.now() + 120_000).toUTCString()],
  ])('with %i and Retry-After is left alone for that long, and is then shared again', async (status, after) => {
    const { origin, advance, askAll } = await failingSite((response) =>
      response.writeHead(status, { date: new Date().toUTCString(), 'retry-after': after() }).end(),
    );
    await askAll();
    const atFirst = origin.requests.length;
    for (const path of PATHS) origin.put(path, 'one');
    advance(119_000);
    await askAll();
    expect(origin.requests.length).toBe(atFirst);
    advance(1_000);
    await askAll();
    expect((await askAll()).filter(({ size }) => size !== 3)).toEqual([]);
  });

  it('by hanging gets no more than the first requests, and the owner is warned', async () => {
    const { origin, askAll, warnings } = await failingSite(() => undefined, { originSilenceMs: 200 });
    await askAll();
    expect(origin.requests.length).toBeLessThanOrEqual(6);
    expect(await warnings()).toEqual([WARNING]);
  });

  it('still confirms the records that there are, so that none goes stale', async () => {
    const { origin, first, advance, askAll } = await failingSite((response) =>
      response.writeHead(503, { 'retry-after': '3600' }).end(),
    );
    origin.put('/a.png', 'one');
    await first.ask('/a.png', got('one'));
    await askAll();
    origin.put('/a.png', 'three');
    advance(60_000);
    expect(await first.ask('/a.png')).toMatchObject({ size: 5 });
  });
});

it('a file that alone fails is left alone for as long as it asks, and holds back no other', async () => {
  const { origin, first, advance, warnings } = await failingSite((response) =>
    response.writeHead(503, { 'retry-after': '120' }).end(),
  );
  await first.ask('/0.png', got('one'));
  advance(100_000);
  await first.ask('/0.png', got('one'));
  origin.put('/a.png', 'one');
  expect(await first.ask('/a.png', got('one'))).toMatchObject({ size: 3 });
  expect([origin.statuses('/0.png'), await warnings()]).toEqual([[503], []]);
});

it('the queue drops what nobody waits for, and keeps what someone still does', async () => {
  const held = [];
  const { origin, first, second, join } = await failingSite((response) => held.push(response), { smallFetches: 1 });
  await join();
  const ask = (peer, paths) =>
    peer.send({ type: 'ASK', payload: { files: paths.map((path) => ({ path, ...got('one') })) } });
  ask(first, PATHS.slice(0, 50));
  await expect.poll(() => held.length, { timeout: 20_000 }).toBe(1);
  for (const path of PATHS) origin.put(path, 'one');
  ask(second, ['/49.png']);
  await second.roundTrip();
  first.socket.close();
  await first.closed;
  held[0].writeHead(200, { etag: '"1"' }).end('one');
  expect(await second.nextAnswer('/49.png')).toMatchObject({ size: 3 });
  expect(origin.requests.map(({ path }) => path)).toEqual(['/0.png', '/49.png']);
});
