import type { Handler } from '../harness/origin';
import { expect, randomPicture, sendFile, test } from '../harness/test';
import { follow } from '../worker/looking';
import { arrival, expectThirdFromPeers, galleryOf, HOME, PICTURES, view, WIDTH, widthsOn } from './gallery';

const PATHS = Object.keys(PICTURES);
const PAGES = { '/': HOME, '/gallery.html': galleryOf(PATHS) };
const NARROW = { body: randomPicture(30_000), width: 100 };

const eachPicture = (handlerFor: (body: Buffer) => Handler) =>
  Object.fromEntries(Object.entries(PICTURES).map(([path, body]) => [path, handlerFor(body)]));

test("pictures are shared though the host picks their format and sets a bot check's cookie", async ({ world }) => {
  const headers = { vary: 'Accept, User-Agent, Origin', 'set-cookie': '__cf_bm=1; Path=/' };
  const pictures = eachPicture((body) => (request, response) => {
    sendFile(request, response, { body: request.headers.accept?.includes('webp') ? body : NARROW.body, headers });
  });
  const origin = await world.start({ ...PAGES, ...pictures });
  const third = await expectThirdFromPeers(world, {}, () => origin.clearLog());
  expect(PATHS.map((path) => origin.bytesSent(path))).toEqual([0, 0, 0]);
  // A script's request accepts anything, and so gets the other format.
  expect((await third.download('/1.bmp')).size).toBe(NARROW.body.length);
});

test("where the host does vary by browser, nobody gets another's pictures", async ({ world }) => {
  const pictures = eachPicture((body) => (request, response) => {
    const isOdd = request.headers['user-agent']?.includes('Odd');
    sendFile(request, response, { body: isOdd ? NARROW.body : body, headers: { vary: 'User-Agent' } });
  });
  await world.start({ ...PAGES, ...pictures });
  const userAgent = 'Mozilla/5.0 (X11; Linux x86_64) Chrome/150.0.0.0 Odd/1';
  const [usual, odd] = [await arrival(world), await arrival(world, { contextOptions: { userAgent } })];
  await view(usual, 3);
  await view(odd, 3);
  expect(await widthsOn(odd)).toEqual([NARROW.width, NARROW.width, NARROW.width]);
  const third = await arrival(world);
  await follow(third.page, 'Gallery');
  expect(await widthsOn(third)).toEqual([WIDTH, WIDTH, WIDTH]);
});
