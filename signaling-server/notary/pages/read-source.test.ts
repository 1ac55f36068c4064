import fc from 'fast-check';
import { expect, it } from 'vitest';
import { defineSites } from '../../rooms/sites';
import { readSource } from './read-source';

const [site] = defineSites([{ url: 'https://example.org', isAlias: (origin) => origin === 'https://www.example.org' }]);
const links = async (body, type = 'text/html', maxLinks = 100) =>
  Object.fromEntries((await readSource('/d/p', Buffer.from(body), type, site, maxLinks)).links);

it.each([
  [
    '<IMG SRC=" a b.png#x"><script src=/s.js?a=1&amp;b=2></script>',
    { '/d/a%20b.png': 'eager', '/s.js?a=1&b=2': 'eager' },
  ],
  [
    '<img src=/a srcset="/b,1 1x, /c 2x,/d, /e">',
    { '/a': 'later', '/b,1': 'later', '/c': 'later', '/d': 'later', '/e': 'later' },
  ],
  ['<picture><source srcset=/a><img src=/b></picture><img src=/c>', { '/a': 'later', '/b': 'later', '/c': 'eager' }],
  ['<video src=/v poster=/p><track src=/t></video>', { '/v': 'later', '/p': 'eager', '/t': 'later' }],
  [
    '<link rel=Stylesheet href=/a><link rel="shortcut icon" href=/b><link rel=next href=/c>',
    { '/a': 'eager', '/b': 'later', '/c': 'link' },
  ],
  ['<style>p{background:url(/a)}</style><p style="background:url(&quot;/b&quot;)">', { '/a': 'later', '/b': 'later' }],
  ['<img src=a><base href=/one/><base href=/two/>', { '/one/a': 'eager' }],
  ['<a href=/a><img src=/a loading=lazy><img src=/b><a href=/b>', { '/a': 'later', '/b': 'eager' }],
  ['<img src=//www.example.org/a><img src=//example.net/b><img src="data:,"><img src="http://[">', { '/a': 'eager' }],
  ['<!-- <img src=/a> --><script>"<img src=/b>"</script><a href=#top><a rel=nofollow href=/c>', {}],
])('reads %s', async (html, expected) => expect(await links(html)).toEqual(expected));

it('reads imports, url() and image-set() in a stylesheet, but not comments or other strings', async () => {
  const css = `@import "a.css" print; @import url(b.css); /* url(no.png) */
    p { content: "url(no.png)"; background: URL( 'c d.png' ), url( e\\2e png ), image-set("f.png" 1x); font: "no" }`;
  expect(await links(css, 'text/css')).toEqual({
    '/d/a.css': 'eager',
    '/d/b.css': 'eager',
    '/d/c%20d.png': 'later',
    '/d/e.png': 'later',
    '/d/f.png': 'later',
  });
});

it.each([
  ['the header', Buffer.from('<img src=/é>', 'latin1'), 'text/html; charset=ISO-8859-1'],
  ['a meta tag', Buffer.from('<meta charset=macintosh><img src=/\x8e>', 'latin1'), 'text/html'],
  ['a byte-order mark', Buffer.from('\ufeff<img src=/é>', 'utf16le'), 'text/html; charset=utf-8'],
  ['its looks', Buffer.from('<img src=/é>', 'latin1'), 'text/html'],
  ['UTF-8 when the charset is unknown', Buffer.from('<img src=/é>'), 'text/html; charset=nonsense'],
])('decodes a page by %s', async (_, body, type) => expect(await links(body, type)).toEqual({ '/%C3%A9': 'eager' }));

it('keeps embedded files before links when there are too many', async () => {
  expect(await links('<a href=/1><a href=/2><img src=/a>', 'text/html', 2)).toEqual({ '/a': 'eager', '/1': 'link' });
});

it('finishes on huge unclosed constructs', async () => {
  for (const unit of ['url(', '/*', '"', ' ', ',']) {
    expect(await links(`url(${unit.repeat(400_000)}`, 'text/css')).not.toHaveProperty('/a');
    expect(await links(`<img src=/a srcset='${unit.repeat(400_000)}'>`)).toHaveProperty('/a');
  }
});

it.each(['<div>', '<svg>', '<picture>'])('lets other work run while it reads 100,000 unclosed %s', async (tag) => {
  let turns = 0;
  let next = setImmediate(function count() {
    turns++;
    next = setImmediate(count);
  });
  expect(await links(`${tag.repeat(100_000)}<img src=/a>`)).toHaveProperty('/a');
  clearImmediate(next);
  expect(turns).toBeGreaterThan(10);
});

it('gives only paths, whatever the text', async () => {
  const piece = fc.constantFrom(
    '<img ',
    '<base ',
    '<style>',
    'src=',
    'href=',
    'srcset=',
    '>',
    '"',
    'url(',
    ')',
    '\\',
    '//',
    'blob:https://example.org/',
    'a',
    'ffffff',
    ' ',
  );
  const property = fc.asyncProperty(
    fc.array(piece, { size: 'medium' }),
    fc.constantFrom('text/html', 'text/css'),
    async (pieces, type) => Object.keys(await links(pieces.join(''), type)).every((path) => path.startsWith('/')),
  );
  await fc.assert(property, { seed: 1, numRuns: 2_000 });
});
