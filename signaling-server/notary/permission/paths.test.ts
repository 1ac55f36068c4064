import { posix } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { hasOwnQuery, looksLikeAction, pathFilter } from './paths';

it.each([
  '/a.css',
  '/a.CSS?ver=6.4.2',
  '/a.js?v=3f2a9c',
  '/a.woff?4.7.0',
  '/a.png?t=1700000000',
  '/a.pdf?v=2',
  '/a.php',
])('finds no query but a version tag in %s', (path) => expect(hasOwnQuery(path)).toBe(false));

it.each(['/a?v=2', '/get?f=a.png', '/a.pdf?t=1', '/a.pdf?1234', '/a.pdf?v=1&sig=2', `/a.png?${'ab'.repeat(16)}`])(
  'finds a query in %s',
  (path) => expect(hasOwnQuery(path)).toBe(true),
);

it.each(['/wp-login.php?action=logout', '/sign-out', '/order/7/cancel', '/cancelOrder.php', '/?add-to-cart=1'])(
  'takes %s for an action',
  (path) => expect(looksLikeAction(path)).toBe(true),
);

it.each(['/delete.png', '/news/how-to-remove-old-paint/', '/likely/', '/voters.html'])(
  'does not take %s for one',
  (path) => expect(looksLikeAction(path)).toBe(false),
);

it("matches a pattern from the origin's root or the site's, with accents in either spelling", () => {
  const mayTouch = pathFilter('/club/', ['/club/a/', 'b/*/raw', '/santé/']);
  const paths = ['/club/a/1.png', '/club/b/2020/raw.png', '/club/sant%C3%A9/1.png', '/club/c/a/1.png', '/club/b/1.png'];
  expect(paths.filter(mayTouch)).toEqual(['/club/c/a/1.png', '/club/b/1.png']);
});

it('lets through no path that a URL parser or a decoding file server would take out of the site', () => {
  const mayTouch = pathFilter('/club/', []);
  const piece = fc.constantFrom('/', '/', '.', '..', '%2e', '%2F', '%5c', '\\', 'a', '?', '#', ';', '\t', '%20');
  const paths = fc.sample(fc.array(piece, { maxLength: 8 }), { seed: 1, numRuns: 20_000 });
  const allowed = paths.map((pieces) => `/club/${pieces.join('')}`).filter(mayTouch);
  const readings = allowed.flatMap((path) => [
    new URL(path, 'https://example.org').pathname,
    posix.normalize(decodeURIComponent(path.split('?')[0]).replaceAll('\\', '/')),
  ]);
  expect(allowed.length).toBeGreaterThan(1_000);
  expect(readings.filter((reading) => !reading.startsWith('/club/'))).toEqual([]);
});
