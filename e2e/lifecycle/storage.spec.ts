import { expectLoadsWhole, heldGallery } from '../fixtures/gallery';
import { BARE_PAGE } from '../fixtures/libraries';
import { sharedScene } from '../harness/shared-scene';
import { expect, randomBody, sha256, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { deliveryOf, expectFromPeers, isSettled, member, offering, PATIENT } from '../scenes';

const photo = randomBody(300_000);

const scene = sharedScene(async (world) => {
  const origin = await world.start({ ...BARE_PAGE, '/photo.jpg': photo }, { settings: PATIENT });
  const first = await member(world);
  await first.download('/photo.jpg');
  return { origin, first };
});

/** A visitor who has the photo from a peer, and so only in IndexedDB. */
async function visitorWithPhoto(): Promise<Visitor> {
  const initScript = () => {
    window.settled = (request) =>
      new Promise((resolve, reject) =>
        Object.assign(request, { onsuccess: () => resolve(request.result), onerror: reject }),
      );
    window.inChunks = async (act) => {
      const database = await settled(indexedDB.open('flower-cdn:/'));
      const all = database.transaction(['chunks', 'files', 'state'], 'readwrite');
      return Promise.resolve(act(all.objectStore('chunks'))).finally(() => database.close());
    };
  };
  const visitor = await member(scene.world, { initScript });
  await offering(scene.first, ['/photo.jpg']);
  await expectFromPeers(visitor, scene.origin, '/photo.jpg', photo);
  await expect.poll(() => chunksOf(visitor, '/photo.jpg')).toBe(5);
  return visitor;
}

const chunksOf = ({ page }: Visitor, path: string) =>
  page.evaluate((path) => inChunks((chunks) => settled(chunks.count(IDBKeyRange.bound([path, 0], [path, 999])))), path);

async function devTools({ context, page }: Visitor, method: string, parameters: object) {
  const session = await context.newCDPSession(page);
  await session.send(method, { origin: new URL(page.url()).origin, ...parameters });
  return session;
}

const expectPhoto = async (visitor: Visitor) =>
  expect((await visitor.download('/photo.jpg')).sha256).toBe(sha256(photo));

test('a page loads whole when the quota is full', async () => {
  const visitor = await scene.world.visitor();
  await visitor.open('/bare.html');
  await devTools(visitor, 'Storage.overrideQuotaForOrigin', { quotaSize: 500_000 });
  await visitor.join();
  await visitor.until(isSettled);
  const gallery = await heldGallery(scene.origin, scene.first);
  await expectLoadsWhole(visitor, gallery);
  expect((await deliveryOf(visitor, gallery.pictures[2]))?.from).toBe('peers');
  await visitor.until(({ stored }) => !stored.paths.includes(gallery.pictures[2]));
  await expectPhoto(visitor);
  await visitor.leave();
});

const LOSSES = {
  'the site deletes the database': ({ page }: Visitor) =>
    page.evaluate('settled(indexedDB.deleteDatabase("flower-cdn:/"))'),
  'the browser clears it': (visitor: Visitor) =>
    devTools(visitor, 'Storage.clearDataForOrigin', { storageTypes: 'indexeddb' }),
};

for (const [name, lose] of Object.entries(LOSSES)) {
  test(`a page loads whole when ${name}, and storing resumes`, async () => {
    const visitor = await visitorWithPhoto();
    await lose(visitor);
    const gallery = await heldGallery(scene.origin, scene.first);
    await expectLoadsWhole(visitor, gallery);
    await expect.poll(() => chunksOf(visitor, gallery.pictures[1])).toBe(2);
    expect(await chunksOf(visitor, '/photo.jpg')).toBe(0);
    await expectPhoto(visitor);
    await visitor.leave();
  });
}

test('a page loads whole while the database hangs, in a running worker and in one that starts', async () => {
  const visitor = await visitorWithPhoto();
  const gallery = await heldGallery(scene.origin, scene.first);
  const blocker = await visitor.context.newPage();
  await blocker.goto(`${scene.origin.url}bare.html`);
  await blocker.evaluate(() => {
    window.turns = 0;
    inChunks(async (chunks) => {
      for (; window.turns < 1e6; window.turns++) await settled(chunks.count());
    });
  });
  await blocker.waitForFunction('turns');

  await expectLoadsWhole(visitor, gallery);
  await visitor.stopWorker();
  await expectLoadsWhole(visitor, gallery);
  await expectPhoto(visitor);
  expect(await blocker.evaluate('turns')).toBeLessThan(1e6);
  await visitor.leave();
});

test('stored bytes that have rotted are dropped and fetched again', async () => {
  const visitor = await visitorWithPhoto();
  await offering(visitor, ['/photo.jpg']);
  const stored = await visitor.page.evaluate(() =>
    inChunks(async (chunks) => {
      const chunk = await settled(chunks.get(['/photo.jpg', 2]));
      new Uint8Array(chunk)[1_000] ^= 1;
      await settled(chunks.put(chunk, ['/photo.jpg', 2]));
      return chunk.constructor.name;
    }),
  );
  expect(stored).toBe('ArrayBuffer');
  // The worker also has recent chunks in its memory.
  await visitor.stopWorker();
  await visitor.until((stats) => stats.sharing && isSettled(stats) && !stats.files.length);

  await expectPhoto(visitor);
  const { bytes } = await visitor.stats();
  expect(bytes.peers + bytes.origin).toBeGreaterThan(0);
  await visitor.leave();
});
