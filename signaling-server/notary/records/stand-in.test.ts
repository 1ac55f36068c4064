import { expect, it } from 'vitest';
import { expectedDigest, freezeClock, got, startSite } from '../../testing/test-site';

const PAGE = '<h1>News</h1>';
const NO_HEADERS = { etag: undefined, 'cache-control': undefined };

/** The notary's answer for a page that it read an hour ago, now that the origin answers 503. */
async function answerWhileFailing(headers, stalePages = false) {
  const advance = freezeClock();
  const { origin, first, second } = await startSite({ settings: { stalePages } });
  origin.put('/', PAGE, headers);
  await first.askPage('/', false, { shown: true });
  origin.handle('/', (_, response) => response.writeHead(503).end());
  advance(3_600_000);
  return second.ask('/');
}

it('a page with no cache headers stands in, and is marked so that it is used for nothing else', async () => {
  expect(await answerWhileFailing(NO_HEADERS)).toMatchObject({
    ...expectedDigest(PAGE),
    revalidate: true,
    freshForMs: 0,
  });
});

it.each([
  { 'cache-control': 'no-cache' },
  { 'cache-control': 'no-cache', etag: undefined },
  { 'cache-control': 'public, max-age=0, must-revalidate' },
  { ...NO_HEADERS, pragma: 'no-cache' },
])('a page with %j stands in only if the owner says so', async (headers) => {
  expect(await answerWhileFailing(headers)).toHaveProperty('because');
  expect(await answerWhileFailing(headers, true)).toMatchObject(expectedDigest(PAGE));
});

it.each([{ 'cache-control': 'no-store' }, { 'cache-control': 'private' }, { 'set-cookie': 'a=1' }, { vary: 'Cookie' }])(
  'a page with %j never does',
  async (headers) => {
    expect(await answerWhileFailing({ ...NO_HEADERS, ...headers }, true)).toHaveProperty('because');
  },
);

it('a page that differs each time is not read again for each visitor', async () => {
  const advance = freezeClock();
  const { origin, first } = await startSite();
  origin.handle('/', (_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(`${Math.random()}`));
  await first.askPage('/', false, { shown: true });
  for (let visitor = 0; visitor < 5; visitor++) {
    advance(1_000);
    expect(await first.ask('/', got(`${visitor}`))).toMatchObject({ because: 'varies' });
  }
  expect(origin.statuses('/')).toHaveLength(2);
});
