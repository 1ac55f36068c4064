import { gzipSync } from 'node:zlib';
import { expect, pageWith, randomBody, randomPicture, sendFile, test } from '../harness/test';
import { LOOKUP } from '../harness/world';
import { deliveryOf, expectFromOrigin, expectFromPeers, holder, idOf, isSettled, member, offering } from '../scenes';

const photo = randomBody(300_000);

test('a later visitor gets files of every size from an earlier one, byte for byte', async ({ world }) => {
  const files = Object.fromEntries([1, 65_536, 65_537, 300_000, 7_000_000].map((n) => [`/${n}.bin`, randomBody(n)]));
  const origin = await world.start(files);
  const first = await holder(world, Object.keys(files));
  const second = await member(world);
  await offering(first, Object.keys(files));

  for (const [path, body] of Object.entries(files)) await expectFromPeers(second, origin, path, body);
  expect(await deliveryOf(second, '/300000.bin')).toMatchObject({ from: 'peers', holders: [await idOf(first)] });
  expect((await first.stats()).bytes.uploaded).toBeGreaterThanOrEqual(7_431_074);
});

test('a first view is copied from the HTTP cache, and then serves the next page of another visitor', async ({
  world,
}) => {
  const pictures = { '/a.bmp': randomPicture(200_000, 'a'), '/b.bmp': randomPicture(200_000, 'b') };
  const origin = await world.start({
    ...pictures,
    '/': pageWith('<a href="/gallery.html">Gallery</a>'),
    '/gallery.html': pageWith('<img src="a.bmp"><img src="b.bmp">'),
  });
  const [first, second] = [await world.visitor(), await world.visitor()];
  await first.joinByLink('/gallery.html?utm_source=newsletter');
  await first.until(isSettled);
  await second.joinByLink();
  await second.until(isSettled);
  await offering(first, Object.keys(pictures));
  expect(origin.requests('/a.bmp')).toHaveLength(1);

  await second.page.click('a');
  await second.page.waitForURL('**/gallery.html');
  expect(await second.page.evaluate(() => [...document.images].map((image) => image.naturalWidth))).toEqual([260, 260]);
  expect([origin.requests('/a.bmp').length, origin.requests('/b.bmp').length]).toEqual([1, 1]);
});

test('a visitor passes on what it got from a peer, after that peer has left', async ({ world }) => {
  const origin = await world.start({ '/photo.jpg': photo });
  await member(world);
  const first = await holder(world, ['/photo.jpg']);
  await offering(first, ['/photo.jpg']);
  const second = await member(world);
  await expectFromPeers(second, origin, '/photo.jpg', photo);
  await offering(second, ['/photo.jpg']);
  await first.leave();

  const third = await member(world);
  await expectFromPeers(third, origin, '/photo.jpg', photo);
  expect((await deliveryOf(third, '/photo.jpg'))?.holders).toEqual([await idOf(second)]);
});

test('text that the origin compresses is shared, and travels compressed', async ({ world }) => {
  const style = Buffer.from(
    Array.from({ length: 9_000 }, (_, i) => `.c${i} { content: "caf\xe9" }`).join('\n'),
    'latin1',
  );
  const origin = await world.start({
    '/style.css': (request, response) =>
      sendFile(request, response, {
        body: gzipSync(style),
        headers: { 'content-encoding': 'gzip', vary: 'Accept-Encoding' },
      }),
  });
  const first = await holder(world, ['/style.css']);
  const second = await member(world);
  await offering(first, ['/style.css']);

  const { headers } = await expectFromPeers(second, origin, '/style.css', style);
  expect([headers['content-encoding'], headers['content-length']]).toEqual([undefined, `${style.length}`]);
  expect((await first.stats()).bytes.uploaded).toBeLessThan(style.length / 4);
});

test('a visitor who is alone costs the origin nothing more, and is told why nothing is shared', async ({ world }) => {
  const origin = await world.start({ '/photo.jpg': photo });
  const visitor = await member(world);
  await expectFromOrigin(visitor, origin, '/photo.jpg', photo);
  expect(await deliveryOf(visitor, '/photo.jpg')).toMatchObject({ from: 'origin', because: 'alone' });
  expect(origin.log.filter((entry) => entry.notary)).toEqual([]);
});

test('the server never names a holder', async ({ world }) => {
  const origin = await world.start({ '/photo.jpg': photo });
  const directory = await member(world);
  const first = await holder(world, ['/photo.jpg']);
  await offering(first, ['/photo.jpg']);
  const second = await member(world);
  await expectFromPeers(second, origin, '/photo.jpg', photo);

  const holderId = await idOf(first);
  expect((await deliveryOf(second, '/photo.jpg'))?.holders).toEqual([holderId]);
  // The holder's id reaches anyone only as the sender of its own half of a handshake. With Kelips it is also a contact,
  // as every visitor is, whatever it holds.
  const isKelips = LOOKUP === 'kelips';
  const naming = world.server.sent.filter(
    ({ message }) => JSON.stringify(message).includes(holderId) && !(isKelips && message.type === 'CONTACTS'),
  );
  expect(naming.length).toBeGreaterThan(0);
  for (const { message } of naming) {
    expect(['OFFER', 'ANSWER', 'CANDIDATE']).toContain(message.type);
    expect(JSON.stringify({ ...message, src: undefined })).not.toContain(holderId);
  }
  const secondId = await idOf(second);
  const toSecond = world.server.sent.filter(({ to }) => to === secondId).map(({ message }) => message);
  expect(toSecond.find((message) => message.src === holderId)?.type).toBe('ANSWER');
  const contacts = toSecond.filter(({ type }) => type === 'CONTACTS').flatMap(({ payload }) => payload.ring);
  const named = new Set(contacts.map(({ peer }) => peer));
  expect(named).toEqual(new Set([await idOf(directory), ...(isKelips ? [holderId] : [])]));
});

test('the least recently used files leave a full store', async ({ world }) => {
  const files = Object.fromEntries(['a', 'b', 'c'].map((name) => [`/${name}.bin`, randomBody(400_000, name)]));
  await world.start(files, { settings: { maxStoreBytes: 1_000_000 } });
  await member(world);
  const visitor = await member(world);
  for (const path of Object.keys(files)) {
    await visitor.download(path);
    await offering(visitor, [path]);
  }
  expect((await visitor.stats()).stored.paths.filter((path) => path.endsWith('.bin'))).toEqual(['/b.bin', '/c.bin']);
  const chunksOnDisk = () =>
    visitor.page.evaluate(
      () =>
        new Promise((resolve) => {
          indexedDB.open('flower-cdn:/').onsuccess = ({ target: { result: db } }) => {
            db.transaction('chunks').objectStore('chunks').getAllKeys().onsuccess = ({ target }) => {
              resolve([...new Set(target.result.map(([path]) => path))].filter((path) => path.endsWith('.bin')));
              db.close();
            };
          };
        }),
    );
  await expect.poll(chunksOnDisk).toEqual(['/b.bin', '/c.bin']);
});
