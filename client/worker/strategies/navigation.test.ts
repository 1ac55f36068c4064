import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { CHUNK_BYTES } from '../../../core/protocol/record';
import { DEFAULT_SETTINGS } from '../../../core/protocol/settings';
import { Downloader } from '../../../peer/transfer/downloader';
import { delay } from '../../../peer/waiting';
import { navigate } from './navigation';

vi.mock('../scope', () => ({ worker: {} }));

beforeEach(() => {
  vi.useFakeTimers();
  vi.stubGlobal('fetch', async () => new Response('page'));
});

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

/** For how long the origin's page is held, while one linked holder owes some chunks and takes `filesMs` over them. */
async function heldMs({ chunks, filesMs, holdPageMs = DEFAULT_SETTINGS.holdPageMs }) {
  const settings = { ...DEFAULT_SETTINGS, holdPageMs, stallMs: 5_000 };
  const links = { dial: vi.fn() };
  const downloader = new Downloader({ settings, links, id: () => 'visitor', send: vi.fn() });
  const record = { path: '/a.png', size: chunks * CHUNK_BYTES, hashes: Array(chunks).fill('hash'), version: 'v' };
  const file = { object: 1, ...record, record, find: async () => ({ holders: ['holder'] }) };
  const terms = { file, first: 0, last: chunks - 1, urgency: 'speculative', sinceMs: Date.now(), holds: () => false };
  downloader.feed({ type: 'linked', peer: 'holder', rttMs: 20 });
  downloader.feed({ type: 'need', read: downloader.open(terms, { onStep: vi.fn() }), index: 0 });

  const startMs = Date.now();
  const job = { peer: { settings, links, downloader }, path: '/', request: new Request('http://localhost/') };
  const shown = navigate(job, fetch(job.request), Promise.resolve([delay(filesMs)])).then(() => Date.now() - startMs);
  await vi.advanceTimersByTimeAsync(1_000);
  return shown;
}

test.each([
  ['goes on as soon as its files are here', { chunks: 4, filesMs: 100 }, 100],
  ['waits 250 ms for files of which some chunks are not even asked for', { chunks: 5, filesMs: 300 }, 250],
  ['waits on for files that are all on their way', { chunks: 4, filesMs: 300 }, 300],
  ['waits for those half as long again at most', { chunks: 4, filesMs: 900 }, 375],
  ['waits less if the owner says so', { chunks: 4, filesMs: 900, holdPageMs: 20 }, 30],
])('a page that has arrived %s', async (_, scene, expectedMs) => {
  expect(await heldMs(scene)).toBe(expectedMs);
});
