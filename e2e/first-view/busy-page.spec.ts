import { buildBusyPage } from '../../cli/init/busy-page';
import { ASYNC_TAG } from '../../cli/init/inline-tag';
import { FIREFOX, startFirefox } from '../browsers/other-browser';
import type { Origin } from '../harness/origin';
import { expect, test } from '../harness/test';
import type { World, WorldOptions } from '../harness/world';
import { expectCopy, expectWhole, FILES, PATHS, pageAround, twoHolders, untilShared, VIEW, WHOLE_VIEW } from './site';

const PAGE = pageAround(ASYNC_TAG);
const NO_HEADERS = { 'cache-control': null, etag: null, 'last-modified': null };

const start = (world: World, headers = {}, options: WorldOptions = {}): Promise<Origin> =>
  world.start(
    { ...FILES, '/': { body: PAGE, headers } },
    { ...options, install: { busyPage: true, ...options.install } },
  );

/** All but flower.js. */
async function fail(origin: Origin): Promise<void> {
  const { html } = await buildBusyPage();
  for (const path of ['/', ...PATHS]) {
    origin.set(path, (_, response) => void response.writeHead(503, { 'content-type': 'text/html' }).end(html));
  }
  origin.clearLog();
}

const pageRequests = ({ log }: Origin): string[] =>
  log.flatMap(({ path, notary, method }) => (!notary && /^\/($|\?)/.test(path) ? `${method} ${path}` : []));

test('while the origin answers 503, a newcomer gets the page and all its files from peers', async ({ world }) => {
  const origin = await start(world, NO_HEADERS);
  await twoHolders(world, ['/', ...PATHS], '/?utm_source=mail');
  await fail(origin);
  const newcomer = await world.visitor();
  await newcomer.arrive('/?utm_source=news&gclid=1#end');
  await expectCopy(newcomer);
  expect(newcomer.page.url()).toBe(`${origin.url}?utm_source=news&gclid=1#end`);
  expect(pageRequests(origin)).toHaveLength(1);
  await newcomer.page.screenshot({ path: test.info().outputPath('copy.png') });
  await newcomer.page.evaluate('history.back()');
  await expect(newcomer.page).toHaveTitle('Another site');

  if (!FIREFOX && !process.env.CI) return;
  const firefox = await startFirefox();
  try {
    await firefox.open(`${origin.url}?fbclid=2`);
    await expect.poll(() => firefox.evaluate(VIEW).catch(String)).toEqual(WHOLE_VIEW);
  } finally {
    await firefox.close();
  }
});

test('a page marked no-cache stands in if the owner says so', async ({ world }) => {
  const origin = await start(world, { 'cache-control': 'no-cache' }, { settings: { stalePages: true } });
  await twoHolders(world, ['/', ...PATHS]);
  await fail(origin);
  const newcomer = await world.visitor();
  await newcomer.arrive('/');
  await expectCopy(newcomer);
});

test('otherwise it does not: the busy page says so, and tries again until the site is back', async ({ world }) => {
  const origin = await start(world, { 'cache-control': 'no-cache' });
  await twoHolders(world);
  await fail(origin);
  const newcomer = await world.visitor();
  const { page } = newcomer;
  // The longest wait, so that no try comes before the test is ready for it.
  await page.addInitScript('Math.random = () => 0.999');
  await newcomer.arrive('/');
  await untilShared(newcomer);
  await expect(page.getByText('it will try again by itself')).toBeVisible();
  await page.screenshot({ path: test.info().outputPath('busy.png') });
  expect(pageRequests(origin)).toHaveLength(1);

  for (const [path, body] of Object.entries({ ...FILES, '/': PAGE })) origin.set(path, body);
  await expectWhole(newcomer);
  expect(pageRequests(origin)).toHaveLength(2);
});

test('with no flower.js, its button asks again, and never sends a form twice', async ({ world }) => {
  const origin = await start(world);
  origin.remove('/flower.js');
  origin.set('/form', '<form method="post" action="/"><button>Give</button></form>');
  await fail(origin);
  const visitor = await world.visitor();
  await visitor.arrive('/form');
  await visitor.page.click('button');
  await visitor.page.getByRole('button', { name: 'Try again now' }).click();
  await expect.poll(() => pageRequests(origin)).toEqual(['POST /', 'GET /']);
});
