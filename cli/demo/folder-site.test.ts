import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { folderSite } from './folder-site';
import { listen } from './listen';

const STYLES = 'p { color: red }\n'.repeat(200);
const root = mkdtempSync(join(tmpdir(), 'flower-site-'));
const folder = join(root, '.hidden-parent/site');
for (const [name, body] of Object.entries({
  '../secret.txt': 'secret',
  '../library.js': 'library',
  '.env': 'secret',
  '.git/config': 'secret',
  'index.html': '<p>home',
  'about.html': '<p>about',
  'latin.html': Buffer.from('<meta charset=latin1><p>é', 'latin1'),
  'old/index.htm': '<p>old',
  'bare/<b> #1%.txt': 'odd name',
  'site.css': STYLES,
  'film.MP4': '0123456789',
  'empty.png': '',
})) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), body);
}
for (const [name, target] of Object.entries({
  'leak.js': '../secret.txt',
  up: '..',
  env: '.env',
  'lib.js': '../library.js',
})) {
  symlinkSync(target, join(folder, name));
}
const server = await listen(folderSite({ folder, script: '// flower' }), 0);

afterAll(async () => {
  await server.close();
  rmSync(root, { recursive: true });
});

/** Unlike `fetch`, this sends the path exactly as given. */
async function get(path, headers = {}, method = 'GET') {
  const [response] = await once(
    request({ host: '127.0.0.1', port: server.port, path, headers, method }).end(),
    'response',
  );
  const body = await buffer(response);
  return { status: response.statusCode, headers: response.headers, body, text: body.toString('latin1') };
}

test.each([
  '/../secret.txt',
  '/%2e%2e/secret.txt',
  '/old/..%2f..%2fsecret.txt',
  '/..%5csecret.txt',
  '/.env',
  '/%2Egit/config',
  '/leak.js',
  '/up/',
  '/up/secret.txt',
  '/env',
  '/index.html%00',
  '/%ff',
  '/site.css/',
])('%s is not found', async (path) => {
  expect((await get(path)).status).toBe(404);
});

test.each([
  ['/', 'text/html; charset=utf-8', '<script async src="/flower.js"></script><p>home'],
  ['/about?a=1', 'text/html; charset=utf-8', '<p>about'],
  ['/old/', 'text/html; charset=utf-8', '<p>old'],
  ['/latin.html', 'text/html', '</script><p>é'],
  ['/flower.js', 'text/javascript; charset=utf-8', '// flower'],
  ['/lib.js', 'text/javascript', 'library'],
  ['/film.MP4', 'video/mp4', '0123456789'],
  ['/empty.png', 'image/png', ''],
])('%s is served as %s', async (path, type, text) => {
  expect(await get(path)).toMatchObject({
    status: 200,
    headers: { 'content-type': type },
    text: expect.stringContaining(text),
  });
});

test('a folder with no index lists its files, with their names as text', async () => {
  expect((await get('//bare?a')).headers.location).toBe('/bare/?a');
  const { text } = await get('/bare/');
  expect(text).not.toContain('<b>');
  expect((await get(`/bare/${/href="\.\/(.*?)"/.exec(text)[1]}`)).text).toBe('odd name');
});

test('text goes compressed, but not a range of it', async () => {
  const headers = { 'accept-encoding': 'br, gzip' };
  expect(gunzipSync((await get('/site.css', headers)).body).toString()).toBe(STYLES);
  expect((await get('/site.css', { ...headers, range: 'bytes=1-' })).text).toBe(STYLES.slice(1));
});

test.each(['/', '/film.MP4', '/flower.js'])('%s is not sent again while its ETag holds', async (path) => {
  expect((await get(path, { 'if-none-match': (await get(path)).headers.etag })).status).toBe(304);
});

test('a range is of the version that was asked for', async () => {
  const { etag } = (await get('/film.MP4')).headers;
  expect((await get('/film.MP4', { range: 'bytes=2-4', 'if-range': etag })).text).toBe('234');
  expect((await get('/film.MP4', { range: 'bytes=2-4', 'if-range': '"old"' })).status).toBe(200);
  expect((await get('/film.MP4', { range: 'bytes=10-' })).status).toBe(416);
});

test('only reads, at names of this machine, are answered', async () => {
  expect((await get('/', { host: 'b.localhost:1' })).status).toBe(200);
  expect((await get('/', { host: 'localhost.example' })).status).toBe(403);
  expect((await get('/', {}, 'POST')).status).toBe(405);
});
