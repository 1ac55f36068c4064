import { posix } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { isPlainStaticPath, pathFilter } from './paths';

it.each(['/a.css', '/a.CSS?ver=6.4.2', '/a.js?v=3f2a9c', '/a.png?1700000000', '/a.png?t=1700000000'])(
  'takes %s for a plain static file',
  (path) => expect(isPlainStaticPath(path)).toBe(true),
);

it.each([
  '/a.php',
  '/get?f=a.png',
  '/a.pdf?token=1',
  '/a.pdf?v=1&sig=2',
  '/a.pdf?t=s3cret',
  `/a.pdf?${'ab'.repeat(16)}`,
])('does not take %s for one', (path) => expect(isPlainStaticPath(path)).toBe(false));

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
