import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { CHUNK_BYTES } from '../../core/protocol/record';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import { hashChunk, versionOf } from '../hashing';
import { deferred } from '../waiting';
import { doubt, doubtedAtMs, isFresh, noteArrival } from './freshness';
import { Store } from './store';

/** A store saves after a delay, which may outlast its test. So each test has a disk that no earlier store can reach. */
function newDisk() {
  const files = new Map();
  const chunks = new Map();
  return {
    files,
    chunks,
    isFull: false,
    loadFiles: async () => structuredClone([...files.values()]),
    putFile: async (file) => files.set(file.path, structuredClone(file)),
    async removeFile(path) {
      files.delete(path);
      for (const key of chunks.keys()) if (key.startsWith(`${path} `)) chunks.delete(key);
    },
    getChunk: async (path, index) => chunks.get(`${path} ${index}`),
    async putChunk(path, index, bytes) {
      if (this.isFull) throw new Error('Quota exceeded');
      chunks.set(`${path} ${index}`, bytes.slice());
    },
  };
}

let disk: ReturnType<typeof newDisk>;

const newStore = (maxChunks = 100) =>
  new Store(disk, { ...DEFAULT_SETTINGS, maxStoreBytes: maxChunks * CHUNK_BYTES }, () => undefined);
const offered = (store) => [...store.offered.values()].map(({ path }) => path);
const chunkOf = (fill) => new Uint8Array(CHUNK_BYTES).fill(fill);

async function recordOf(path, fills) {
  const hashes = await Promise.all(fills.map((fill) => hashChunk(chunkOf(fill))));
  return { path, size: fills.length * CHUNK_BYTES, hashes, version: await versionOf(hashes), freshForMs: 1000 };
}

async function write(store, file, index, fill) {
  await store.write(file, index, chunkOf(fill), await hashChunk(chunkOf(fill)));
}

/** Stores a file as it comes from the origin, before the notary has said anything. */
async function receive(store, path, fills) {
  const file = await store.open(path, fills.length * CHUNK_BYTES, () => false);
  for (const [index, fill] of fills.entries()) await write(store, file, index, fill);
  return file;
}

async function hold(store, path, fills) {
  const file = await receive(store, path, fills);
  store.onRecord(await recordOf(path, fills));
  return file;
}

beforeEach(() => {
  disk = newDisk();
});

afterEach(() => vi.useRealTimers());

test('a copy is offered only once it matches a record', async () => {
  const store = newStore();
  await receive(store, '/a', [1, 2]);
  store.onRecord(await recordOf('/a', [1, 3]));
  expect(offered(store)).toEqual([]);
  store.onRecord(await recordOf('/a', [1, 2]));
  expect(offered(store)).toEqual(['/a']);
});

test('a file stops being offered at the first chunk in which the origin departs from the record', async () => {
  const store = newStore();
  const file = await store.openFor(await recordOf('/a', Array(20).fill(1)));
  await write(store, file, 0, 1);
  expect(offered(store)).toEqual(['/a']);
  await write(store, file, 1, 9);
  expect([offered(store), file.record]).toEqual([[], undefined]);
});

test('a record of a newer version removes the older copy', async () => {
  const store = newStore();
  await hold(store, '/a', [1]);
  store.onRecord(await recordOf('/a', [2]));
  expect([store.get('/a'), store.bytes, disk.chunks.size]).toEqual([undefined, 0, 0]);
});

test.each([
  ['sets-cookie', false],
  ['disputed', false],
  ['excluded', false],
  ['unproven', true],
  ['origin-failed', true],
])('after the refusal %s, keeping the copy is %s', async (because, kept) => {
  const store = newStore();
  await receive(store, '/a', [1]);
  store.onRefusal('/a', because);
  expect(!!store.get('/a')).toBe(kept);
});

test('the least recently used file makes room, and one larger than the store displaces none', async () => {
  const store = newStore(4);
  const first = await hold(store, '/a', [1, 2]);
  await hold(store, '/b', [3, 4]);
  store.touch(first);
  await hold(store, '/c', [5]);
  await hold(store, '/huge', [1, 2, 3, 4, 5]);
  expect([offered(store), store.bytes]).toEqual([['/a', '/c'], 3 * CHUNK_BYTES]);
});

test('a restarted store offers what it held, and drops a file whose bytes have rotted', async () => {
  await hold(newStore(), '/a', [1, 2]);
  await expect.poll(() => disk.files.get('/a').record).toBeDefined();
  disk.chunks.get('/a 1')[7] ^= 1;
  const store = newStore();
  await store.load();

  expect(offered(store)).toEqual(['/a']);
  expect(await store.read(store.get('/a'), 0)).toEqual(chunkOf(1));
  expect(await store.read(store.get('/a'), 1)).toBeUndefined();
  expect([offered(store), disk.files.size]).toEqual([[], 0]);
});

test('a full disk drops the file being written, and frees room for the next', async () => {
  const store = newStore();
  for (const path of ['/a', '/b', '/c', '/d']) await hold(store, path, [1]);
  disk.isFull = true;
  await receive(store, '/e', [2]);
  await expect.poll(() => store.files.map(({ path }) => path)).toEqual(['/b', '/c', '/d']);
});

test('a batch of writes that meets a full disk frees room once', async () => {
  const store = newStore();
  for (let fill = 0; fill < 16; fill++) await hold(store, `/${fill}`, [fill]);
  const batch = deferred();
  disk.putChunk = () => batch.promise.then((error) => Promise.reject(error));
  for (let fill = 20; fill < 24; fill++) await receive(store, `/${fill}`, [fill]);
  batch.resolve(new DOMException('', 'QuotaExceededError'));
  await expect.poll(() => store.get('/23')).toBeUndefined();
  expect(offered(store)).toHaveLength(11);
});

test('writes that fail for a while are made later, and their chunks can be read meanwhile', async () => {
  vi.useFakeTimers();
  const store = newStore(1_000);
  const { putChunk } = disk;
  disk.putChunk = () => Promise.reject();
  // More than the store keeps of its recent chunks.
  const fills = Array.from({ length: 150 }, (_, fill) => fill);
  const file = await hold(store, '/a', fills);
  await vi.advanceTimersByTimeAsync(10_000);
  expect((await store.read(file, 1))?.[0]).toBe(1);

  disk.putChunk = putChunk;
  await vi.advanceTimersByTimeAsync(10_000);
  expect([offered(store), disk.chunks.size]).toEqual([['/a'], 150]);
});

test('a read, a removal and a start that fail once lose nothing and bring nothing back', async () => {
  vi.useFakeTimers();
  await hold(newStore(), '/kept', [1]);
  await hold(newStore(), '/purged', [2]);
  await vi.advanceTimersByTimeAsync(1_000);
  for (const method of ['loadFiles', 'getChunk', 'removeFile']) vi.spyOn(disk, method).mockRejectedValueOnce(undefined);
  const store = newStore();
  await store.load();
  await vi.advanceTimersByTimeAsync(1_000);

  expect(await store.read(store.get('/kept'), 0)).toBeUndefined();
  expect((await store.read(store.get('/kept'), 0))?.[0]).toBe(1);
  store.remove(store.get('/purged'));
  await vi.advanceTimersByTimeAsync(1_000);
  expect([...disk.files.keys()]).toEqual(['/kept']);
});

test('a file is no longer arriving, nor offered, once the last download that expected it has ended', async () => {
  const store = newStore();
  const file = await store.openFor(await recordOf('/a', [1, 2]));
  const [announced, kept] = [store.expect(file, 0), store.expect(file, 0)];
  await write(store, file, 0, 1);
  announced.end();
  expect([store.arriving.size, offered(store)]).toEqual([1, ['/a']]);
  kept.end();
  expect([store.arriving.size, offered(store)]).toEqual([0, []]);
});

test('a file from a page that is not known to be public is offered only if a public page embeds it', async () => {
  const store = newStore();
  (await receive(store, '/a', [1])).unknownPage = { id: 'tab', url: 'https://example.org/' };
  store.onRecord(await recordOf('/a', [1]));
  expect(offered(store)).toEqual([]);
  store.onRecord({ ...(await recordOf('/a', [1])), embedded: true });
  expect(offered(store)).toEqual(['/a']);
});

/** Plays steps that are ten seconds apart on a copy from peers, and says whether it may be used two minutes later. */
async function lastsAfter(steps: string[]): Promise<boolean> {
  vi.useFakeTimers();
  const store = newStore();
  const state = {};
  const checked = async (checkedAgoMs = 0) => {
    const record = { ...(await recordOf('/a', [1])), freshForMs: 3_600_000, validForMs: 30_000, checkedAgoMs };
    noteArrival(record);
    return record;
  };
  const file = await store.openFor(await checked());
  await write(store, file, 0, 1);
  const acts = {
    shown: () => store.onShown('/a'),
    'checked by the notary': async () => store.onRecord(await checked()),
    'vouched for by an earlier check': async () => store.onRecord(await checked(15_000)),
    'checked by the visitor': () => store.onConfirmed(file, file.record, Date.now()),
    changed: () => doubt(state, '/a'),
    'another changed': () => doubt(state, '/b'),
    reloaded: () => doubt(state),
  };
  for (const step of steps) {
    vi.advanceTimersByTime(10_000);
    await acts[step]();
  }
  vi.advanceTimersByTime(120_000);
  return isFresh(file, doubtedAtMs(state, '/a'), false);
}

test.each([
  [['shown'], false],
  [['shown', 'checked by the notary'], true],
  [['shown', 'vouched for by an earlier check'], false],
  [['checked by the notary', 'shown'], false],
  [['checked by the visitor', 'another changed'], true],
  [['checked by the visitor', 'changed', 'vouched for by an earlier check'], false],
  [['checked by the visitor', 'reloaded'], false],
  [['shown', 'reloaded', 'checked by the visitor'], true],
])('a copy from peers that was %j has its full lifetime: %s', async (steps, lasts) => {
  expect(await lastsAfter(steps)).toBe(lasts);
});

test("of the release's stored files, those from the origin keep their lifetime and those from peers are checked", () => {
  const stored = { freshUntilMs: Date.now() + 3_600_000 };
  expect([{ ...stored, receivedAtMs: 1 }, stored].map((file) => isFresh(file, 0, false))).toEqual([true, false]);
});
