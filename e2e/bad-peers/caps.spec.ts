import { devices } from '@playwright/test';
import { localityOfZone } from '../../core/locality';
import { BARE_PAGE } from '../fixtures/libraries';
import { objectOf } from '../harness/announcements';
import { expect, pageWith, randomBody, randomPicture, test } from '../harness/test';
import { expectFromOrigin, expectFromPeers, holder, idOf, isSettled, member, offering, PATIENT } from '../scenes';
import { Strangers, soon } from './stranger';

const photo = randomBody(300_000);
const site = { ...BARE_PAGE, '/photo.jpg': photo };

test('phones and metered links take from peers, and give nothing', async ({ world }) => {
  const origin = await world.start(site, { settings: PATIENT });
  const [first, strangers] = await Promise.all([holder(world, ['/photo.jpg']), Strangers.open(world)]);
  const stranger = await strangers.join();
  await offering(first, ['/photo.jpg']);
  for (const options of [
    { contextOptions: { userAgent: devices['Pixel 7'].userAgent } },
    { initScript: 'Object.defineProperty(navigator.connection, "type", { value: "cellular" })' },
  ]) {
    const visitor = await member(world, options);
    await expectFromPeers(visitor, origin, '/photo.jpg', photo);
    const link = await stranger.dial(await idOf(visitor));
    expect(await link.fetch(link.get('/photo.jpg', photo, 0))).toBe('busy');
    expect(await visitor.stats()).toMatchObject({ role: 'content', bytes: { uploaded: 0 } });
  }
});

test("upload keeps to its rate, stops at the day's cap, and stays stopped in a new worker", async ({ world }) => {
  const caps = { maxUploadBps: 2_000_000, maxUploadBytesPerDay: 400_000 };
  const origin = await world.start(site, { settings: { ...PATIENT, ...caps } });
  const [visitor, strangers] = await Promise.all([holder(world, ['/photo.jpg']), Strangers.open(world)]);
  const stranger = await strangers.join();
  await offering(visitor, ['/photo.jpg']);
  const link = await stranger.dial(await idOf(visitor));
  const startMs = Date.now();
  let chunks = 0;
  while (chunks < 20 && (await link.fetch(link.get('/photo.jpg', photo, 0, chunks))) !== 'busy') chunks++;

  expect(chunks).toBe(Math.ceil(caps.maxUploadBytesPerDay / 65_536));
  // A slow machine can only make this longer. The first chunk and a tenth of a second go at once.
  expect(Date.now() - startMs).toBeGreaterThan(((chunks - 1) * 65_536 * 8_000) / caps.maxUploadBps - 150);
  await visitor.stats();
  await visitor.stats();
  await visitor.stopWorker();
  await visitor.until((stats) => stats.sharing && !stats.bytes.uploaded && isSettled(stats));
  await expectFromOrigin(await member(world), origin, '/photo.jpg', photo);
});

test('a link that nobody uses closes', async ({ world }) => {
  await world.start(site, { settings: { linkIdleMs: 1_000 } });
  const [visitor, strangers] = await Promise.all([member(world), Strangers.open(world)]);
  const link = await (await strangers.join()).dial(await idOf(visitor));
  await soon(() => link.state === 'closed');
});

test("of a personal page's files, a visitor offers only those that a public page embeds", async ({ world }) => {
  const personal = (name) => ({
    body: pageWith(`<img src="logo.bmp"><img src="${name}.bmp">`),
    headers: { 'cache-control': 'private' },
  });
  const files = {
    '/': pageWith('<a href="public.html">Public</a>'),
    '/public.html': pageWith('<img src="logo.bmp">'),
    '/first.html': personal('first'),
    '/second.html': personal('second'),
    ...Object.fromEntries(['/logo.bmp', '/first.bmp', '/second.bmp'].map((path) => [path, randomPicture(30_000)])),
  };
  await world.start({ ...site, ...files }, { settings: PATIENT });
  await member(world);
  const reader = await member(world, {}, '/public.html');
  await offering(reader, ['/logo.bmp']);

  // The first view's files are copied from the HTTP cache, and the second's pass through the worker.
  const visitor = await member(world, {}, '/first.html');
  await visitor.join('/second.html');
  await visitor.join('/public.html');
  await visitor.download('/photo.jpg');
  await offering(visitor, ['/logo.bmp', '/photo.jpg']);
  expect((await visitor.stats()).stored.paths.filter((path) => /first|second/.test(path))).toEqual([]);
});

test('no peer hears of an excluded page, or of the files that it loads', async ({ world }) => {
  const [page, inside, outside] = ['/clinic/results.html', '/clinic/scan.bmp', '/uploads/leaflet.bmp'];
  const files = {
    '/': pageWith(`<a href="${page}">Clinic</a>`),
    [page]: pageWith(`<img src="${inside}"><img src="${outside}">`),
    [inside]: randomPicture(30_000),
    [outside]: randomPicture(30_000),
  };
  const origin = await world.start({ ...site, ...files }, { settings: PATIENT, exclude: ['/clinic/'] });
  const directory = await (await Strangers.open(world)).join();
  const key = await directory.direct(localityOfZone('Europe/Paris', 60));
  directory.onMessage = ({ type, request }, link) => {
    if (type === 'query') link.send({ type: 'answer', request, holders: [], redirected: false });
    else link.send({ type: 'admit', key, resend: false, seeds: [] });
  };

  // One visitor's first view is the excluded page, and the other clicks through to it.
  const [direct, clicking] = [await member(world, {}, page), await member(world)];
  await clicking.page.click('a');
  await clicking.page.waitForURL(`**${page}`);
  for (const visitor of [direct, clicking]) {
    expect(await visitor.page.evaluate('document.images[1].naturalWidth')).toBe(100);
    await visitor.join('/');
    await visitor.download('/photo.jpg');
    await offering(visitor, ['/photo.jpg']);
  }
  const heard = () => directory.received.flatMap(({ object, added }) => object ?? added ?? []);
  await expect.poll(heard).toContain(objectOf('/photo.jpg'));
  expect([page, inside, outside].filter((path) => heard().includes(objectOf(path)))).toEqual([]);
  expect(origin.log.filter(({ notary, path }) => notary && path.startsWith('/clinic/'))).toEqual([]);
});
