import { expect, it } from 'vitest';
import { termsOf } from './terms';

const NOW_MS = Date.UTC(2001, 0, 1);
const at = (seconds) => new Date(NOW_MS + seconds * 1000).toUTCString();
const terms = (headers) => termsOf({ date: at(0), ...headers });
const etag = '"1"';

it.each([
  [{ 'cache-control': 'max-age=30' }, 30_000, 30_000],
  [{ 'cache-control': 'Public, MAX-AGE=3600' }, 60_000, 3_600_000],
  [{ 'cache-control': 'max-age=100', age: '80' }, 20_000, 20_000],
  [{ 'cache-control': 'max-age=600, s-maxage=5' }, 5_000, 600_000],
  [{ 'cache-control': 'max-age=30, proxy-revalidate' }, 30_000, 30_000],
  [{ expires: at(40), vary: 'accept-encoding' }, 40_000, 40_000],
  [{ 'last-modified': at(-100) }, 10_000, 10_000],
  [{ 'last-modified': at(-1), etag }, 2_000, 100],
  [{ 'last-modified': at(-86_400) }, 60_000, 8_640_000],
  [{ 'last-modified': at(500) }, 2_000, 0],
  [{ etag, 'cache-control': 'immutable' }, 2_000, 0],
])('takes %j to be valid for %i ms and fresh for %i', (headers, validMs, freshMs) => {
  expect(terms(headers)).toMatchObject({ validMs, freshMs, revalidate: false });
});

it.each([
  { 'cache-control': 'no-cache' },
  { 'cache-control': 'No-Cache, max-age=600' },
  { 'cache-control': 'max-age=0' },
  { 'cache-control': 'max-age=0, s-maxage=600' },
  { 'cache-control': 'max-age=600, s-maxage=0' },
  { 'cache-control': 'max-age=10', age: '10' },
  { 'cache-control': 'max-age=soon' },
  { expires: at(-1) },
  { expires: '0' },
  { pragma: 'no-cache' },
])('gives the origin the last word under %j, and refuses it with no validator', (headers) => {
  expect(terms({ ...headers, etag })).toMatchObject({ revalidate: true, freshMs: 0 });
  expect(terms(headers)).toBe('not-cacheable');
});

it.each([
  [{ 'cache-control': 'NO-STORE' }, 'not-cacheable'],
  [{ 'cache-control': 'private="x-user", max-age=60' }, 'not-cacheable'],
  [{ 'cdn-cache-control': 'no-store' }, 'not-cacheable'],
  [{ 'content-type': 'text/event-stream' }, 'not-cacheable'],
  [{ vary: '*' }, 'varies'],
  [{ vary: 'Accept-Encoding, Cookie' }, 'varies'],
  [{ 'set-cookie': '' }, 'sets-cookie'],
])('refuses %j as %s', (headers, reason) => expect(terms({ etag, ...headers })).toBe(reason));

it('refuses a response with neither validators nor freshness', () => {
  expect(terms({ 'cache-control': 'public' })).toBe('not-cacheable');
});
