import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { CHUNK_BYTES } from '../../core/protocol/record';
import { DEFAULT_SETTINGS } from '../../core/protocol/settings';
import { versionTag } from '../../core/protocol/transfer-frames';
import { Uploader } from './uploader';

beforeEach(() => {
  vi.useFakeTimers();
  // Real signing ends in real time, which a fake clock would overtake.
  vi.spyOn(crypto.subtle, 'importKey').mockResolvedValue({});
  vi.spyOn(crypto.subtle, 'sign').mockResolvedValue(new ArrayBuffer(32));
});
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

const RTT_MS = 20;

/** An uploader whose one asker always wants more. Gives the bits a second sent over a spell with this much queueing. */
function busyUploader() {
  const chunk = new Uint8Array(CHUNK_BYTES);
  const file = { path: '/a.zip', hashes: ['hash'], record: { hashes: ['hash'], headers: [] } };
  const store = { offered: new Map([[1, file]]), arriving: new Map(), read: async () => chunk };
  const ask = () =>
    uploader.onGet('asker', {
      request: 0,
      object: 1,
      index: 0,
      version: versionTag('hash'),
      proof: new Uint8Array(16),
    });
  let queueingMs = 0;
  const send = (_, message) => {
    if (message.last) ask();
    if (message.type === 'echo') setTimeout(() => uploader.onEcho(message.request, RTT_MS), RTT_MS + queueingMs);
  };
  const quota = { day: 0, bytes: 0 };
  const uploader = new Uploader({ settings: DEFAULT_SETTINGS, store, quota, id: () => 'me', serves: () => true, send });
  ask();
  return async (ms, delayMs) => {
    const before = uploader.bytes;
    queueingMs = delayMs;
    await vi.advanceTimersByTimeAsync(ms);
    return ((uploader.bytes - before) * 8_000) / ms;
  };
}

test("upload slows while it delays the visitor's link, and recovers after", async () => {
  const { maxUploadBps, maxUploadDelayMs } = DEFAULT_SETTINGS;
  const rateOver = busyUploader();
  expect((await rateOver(5_000, 0)) / maxUploadBps).toBeCloseTo(1, 1);
  await rateOver(4_000, 2 * maxUploadDelayMs);
  expect(await rateOver(3_000, 2 * maxUploadDelayMs)).toBeLessThan(maxUploadBps / 10);
  await rateOver(20_000, 0);
  expect((await rateOver(5_000, 0)) / maxUploadBps).toBeCloseTo(1, 1);
});
