import { afterEach, beforeEach, expect, test } from 'vitest';
import { randomBody } from './bodies';
import { Origin } from './origin';

const body = randomBody(1000);
let origin: Origin;
const get = (headers = {}) => fetch(`${origin.url}file.bin`, { headers });

beforeEach(async () => {
  origin = new Origin();
  origin.set('/file.bin', body);
  await origin.start();
});
afterEach(() => origin.stop());

test.each([
  ['0-0', 206, 'bytes 0-0/1000'],
  ['-100', 206, 'bytes 900-999/1000'],
  ['-5000', 206, 'bytes 0-999/1000'],
  ['990-2000', 206, 'bytes 990-999/1000'],
  ['1000-', 416, 'bytes */1000'],
  ['0-1,5-6', 206, null],
])('the range %s gets %i', async (range, status, contentRange) => {
  const response = await get({ range: `bytes=${range}` });
  expect([response.status, response.headers.get('content-range')]).toEqual([status, contentRange]);
});

test.each([
  ['etag', 'if-none-match'],
  ['last-modified', 'if-modified-since'],
])('the %s holds until the file is replaced', async (validator, condition) => {
  const value = (await get()).headers.get(validator);
  const statuses = async () => [
    (await get({ [condition]: value })).status,
    (await get({ 'if-range': value, range: 'bytes=1-' })).status,
  ];
  expect(await statuses()).toEqual([304, 206]);
  origin.set('/file.bin', randomBody(1000, 'new'));
  expect(await statuses()).toEqual([200, 200]);
});

test("the log keeps the notary's bytes apart from the visitors'", async () => {
  await get({ range: 'bytes=0-9' });
  await get({ 'x-forwarded-for': '192.0.2.1' });
  expect([origin.bytesSent('/file.bin'), origin.bytesSent('/file.bin', 'notary')]).toEqual([10, 1000]);
});

test('a stopped origin comes back at the same address', async () => {
  await origin.stop();
  await expect(get()).rejects.toThrow();
  await origin.start();
  expect(Buffer.from(await (await get()).arrayBuffer())).toEqual(body);
});
