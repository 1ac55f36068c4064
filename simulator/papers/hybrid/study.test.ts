import { expect, it } from 'vitest';
import { Clock } from '../../../core/virtual/clock';
import { CHUNK_BYTES, CHUNKS, download } from './download';
import { runHybrid } from './experiment';
import { PAPER_THRESHOLDS } from './study';
import { trafficCostUsd } from './testbed';

const sender = (x, sentBytes = 0, locality = 0) => ({
  place: { x, y: 0, accessMs: 0, locality },
  bytesPerMs: 1e3,
  freeAtMs: 0,
  sentBytes,
});
const copyAt = (x, chunks) => ({ node: sender(x), chunks, watchers: [] });

function chunksSent(holders) {
  const [clock, copy, server] = [new Clock(), copyAt(0, 0), sender(1)];
  download(clock, copy, holders, server);
  clock.advance(100_000);
  expect(copy.chunks).toBe(CHUNKS);
  return [server, ...holders.map(({ node }) => node)].map(({ sentBytes }) => sentBytes / CHUNK_BYTES);
}

it('takes chunks from the six nearest holders', () => {
  const sent = chunksSent([70, 10, 20, 30, 40, 50, 60].map((x) => copyAt(x, CHUNKS)));
  expect(sent.map((chunks) => chunks > 0)).toEqual([false, false, true, true, true, true, true, true]);
});

it('takes from the server only what no holder has', () => {
  expect(chunksSent([copyAt(10, 30)])).toEqual([70, 30]);
});

it('bills each region by the paper’s tiers', () => {
  expect(trafficCostUsd([sender(0, 11_000e9), sender(0, 101e9, 2)])).toBeCloseTo(
    9_999 * 0.12 + 1_000 * 0.09 + 100 * 0.19,
  );
});

it('sends less with caches, and less again with peers, for the same requests', () => {
  const run = (design) => runHybrid({ hours: 1, requestsPerNodeSecond: 0.004, ...design }, 1, () => {});
  const [cdn, caching, hybrid] = [
    { caches: false },
    { caches: true },
    { caches: true, thresholds: PAPER_THRESHOLDS },
  ].map(run);
  const [{ cache, peers, origin }] = hybrid.choices;
  expect(cdn.originBytes).toBe((cache + peers + origin) * CHUNKS * CHUNK_BYTES);
  expect(caching.originBytes).toBe((peers + origin) * CHUNKS * CHUNK_BYTES);
  expect(hybrid.costUsd).toBeLessThan(0.9 * caching.costUsd);
});
