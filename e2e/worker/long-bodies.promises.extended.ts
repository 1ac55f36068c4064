import { existsSync, mkdirSync, statSync } from 'node:fs';
import { delay } from '../../peer/waiting';
import type { Handler } from '../harness/origin';
import { expect, pageWith, test } from '../harness/test';

/** Chromium stops a worker whose event has lasted 300 s, and looks every 30 s. */
const SECONDS = 345;
const BYTES_PER_SECOND = 8_000;
const SIZE = SECONDS * BYTES_PER_SECOND;

/** Eight-bit mono, so that a second of it takes a second to send. */
const WAV_HEADER = Buffer.from(
  '52494646ffffff7f57415645666d74201000000001000100401f0000401f00000100080064617461dbffff7f',
  'hex',
);

const slowly =
  (headers: object, start = Buffer.alloc(0)): Handler =>
  async (_, response) => {
    response.writeHead(200, { 'cache-control': 'max-age=60', ...headers }).write(start);
    for (let second = 0; second < SECONDS && !response.destroyed; second++) {
      response.write(Buffer.alloc(BYTES_PER_SECOND, 128));
      await delay(1_000);
    }
    response.end();
  };

test('live audio, a slow fetch, and a download whose tab has closed all outlast five minutes', async ({ world }) => {
  test.setTimeout((SECONDS + 120) * 1_000);
  const origin = await world.start({
    '/': pageWith('<a href="archive.zip">Archive</a><audio controls preload="none" src="live.wav"></audio>'),
    '/live.wav': slowly({ 'content-type': 'audio/wav' }, Buffer.concat([WAV_HEADER, Buffer.alloc(400_000, 128)])),
    '/slow.bin': slowly({ 'content-length': SIZE }),
    '/archive.zip': slowly({ 'content-length': SIZE, 'content-disposition': 'attachment' }),
  });
  const [listener, saver] = [await world.unwatchedVisitor(), await world.unwatchedVisitor()];
  await listener.joinByLink();
  await saver.joinByLink();

  const downloadPath = test.info().outputPath('saved');
  mkdirSync(downloadPath, { recursive: true });
  await saver.saveIn(downloadPath);
  await saver.page.click('a');
  await expect.poll(() => existsSync(`${downloadPath}/archive.zip.crdownload`)).toBe(true);
  await saver.page.close();

  await listener.page.evaluate('document.querySelector("audio").play()');
  const fetched = 'fetch("/slow.bin").then((response) => response.blob()).then(({ size }) => size, String)';
  expect.soft(await listener.page.evaluate(fetched)).toBe(SIZE);
  const player = 'document.querySelector("audio")';
  expect.soft(await listener.page.evaluate(`[${player}.error, ${player}.currentTime > 320]`)).toEqual([null, true]);
  await expect.poll(() => statSync(`${downloadPath}/archive.zip`, { throwIfNoEntry: false })?.size).toBe(SIZE);
  expect(['/live.wav', '/slow.bin', '/archive.zip'].map((path) => origin.requests(path).length)).toEqual([1, 1, 1]);
});
