import { beforeEach, expect, test } from 'vitest';
import { CHUNK_BYTES } from '../../core/protocol/record';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import { hashChunk, versionOf } from '../hashing';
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
