import { expect, pageWith, randomPicture, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { deliveryOf, isSettled, offering, PATIENT } from '../scenes';
import { follow, holderAndReader, newcomer, OLD, pictureWidth } from './looking';

const album = (name: string) => Array.from({ length: 16 }, (_, index) => `/${name}-${index}.bmp`);
const [EARLIER, LATER] = [album('earlier'), album('later')];
const pageOf = (paths: string[]) => pageWith(paths.map((path) => `<img src="${path}">`).join(''));
const inWorker = (visitor: Visitor, code: () => unknown) => visitor.context.serviceWorkers()[0].evaluate(code);

/** Each settles once the store has met the fault. */
const FAULTS = {
  'one batch of writes fails': () =>
    new Promise<void>((resolve) => {
      const { put } = IDBObjectStore.prototype;
      IDBObjectStore.prototype.put = function (...args) {
        if (this.name !== 'chunks') return put.apply(this, args);
        IDBObjectStore.prototype.put = put;
        resolve();
        throw new DOMException('The disk hiccuped', 'UnknownError');
      };
    }),
  'the disk takes five seconds over a write': () =>
    new Promise<void>((resolve) => {
      const { put } = IDBObjectStore.prototype;
      IDBObjectStore.prototype.put = function (...args) {
        if (this.name === 'chunks') {
          IDBObjectStore.prototype.put = put;
          const untilMs = Date.now() + 5_000;
          const dawdle = () => (Date.now() < untilMs ? this.count().addEventListener('success', dawdle) : resolve());
          dawdle();
        }
        return put.apply(this, args);
      };
    }),
};

const storedChunks = () =>
  new Promise((resolve) => {
    indexedDB.open('flower-cdn:/').onsuccess = ({ target: { result: database } }) => {
      database.transaction('chunks').objectStore('chunks').count().onsuccess = ({ target }) => resolve(target.result);
      database.close();
    };
  });

for (const [name, fault] of Object.entries(FAULTS)) {
  test(`the store loses nothing when ${name}`, async ({ world }) => {
    const all = [...EARLIER, ...LATER];
    const origin = await world.start(
      {
        ...Object.fromEntries(all.map((path) => [path, randomPicture(30_000, path)])),
        '/': pageWith('<a href="all.html">All</a>'),
        '/earlier.html': pageOf(EARLIER),
        '/all.html': pageOf(all),
      },
      { settings: PATIENT },
    );
    const { holder, reader } = await holderAndReader(world, origin, '/all.html', all);
    await reader.join('/earlier.html');
    await expect.poll(() => reader.page.evaluate(storedChunks)).toBe(EARLIER.length);

    const met = inWorker(reader, fault);
    await reader.join('/all.html');
    await met;
    await expect.poll(() => reader.page.evaluate(storedChunks), { timeout: 30_000 }).toBe(all.length);
    await offering(reader, all);

    // What it holds is whole, and on the disk.
    await holder.leave();
    await reader.stopWorker();
    await reader.join();
    origin.clearLog();
    await follow(reader.page, 'All');
    const widths = await reader.page.evaluate('[...document.images].map((image) => image.naturalWidth)');
    expect(widths).toEqual(all.map(() => 100));
    expect(all.filter((path) => origin.bytesSent(path))).toEqual([]);
  });
}

test('when something throws in the worker, the picture shows, and stats() says that it was an error', async ({
  world,
}) => {
  const site = { '/a.html': pageWith('<img src="photo.bmp">'), '/photo.bmp': OLD.body };
  const origin = await world.start({ ...site, '/': pageWith('<a href="a.html">A</a>') }, { settings: PATIENT });
  const { reader } = await holderAndReader(world, origin, '/a.html', ['/photo.bmp']);
  await reader.until(isSettled);
  await inWorker(reader, () => {
    crypto.subtle.digest = () => Promise.reject(new Error('Out of memory'));
  });

  await follow(reader.page, 'A');
  expect(await pictureWidth(reader.page)).toBe(OLD.width);
  await reader.until(({ sharing }) => sharing);
  expect((await deliveryOf(reader, '/photo.bmp'))?.because).toBe('error');
});

test('flower.js is stored once, not with every snapshot, and a restarted worker still serves it', async ({ world }) => {
  const origin = await world.start({ '/': pageWith('<h1>Home</h1>'), '/a.html': pageWith('<h1>A</h1>') });
  const visitor = await newcomer(world);
  const nextWrite = inWorker(visitor, () => {
    const { put } = IDBObjectStore.prototype;
    return new Promise((resolve) => {
      IDBObjectStore.prototype.put = function (value, key) {
        if (key === 'state') resolve(JSON.stringify(value).length);
        return put.call(this, value, key);
      };
    });
  });
  expect(await nextWrite).toBeLessThan(10_000);

  await visitor.stopWorker();
  await visitor.clearHttpCache();
  origin.clearLog();
  await visitor.joinByLink('/a.html');
  expect(origin.requests('/flower.js').filter(({ headers }) => headers['sec-fetch-dest'] === 'script')).toEqual([]);
});
