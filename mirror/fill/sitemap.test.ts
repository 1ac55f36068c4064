import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { startOrigin } from '../../signaling-server/testing/test-origin';
import { Origin } from './origin';
import { sitePaths } from './site-paths';
import { MAX_SITEMAP_BYTES, parseSitemap } from './sitemap';

const URLS = ['https://example.org/café?a=1&b=2', 'https://example.org/a.jpg'];
const BODY = `<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9"><url>
  <loc> https://example.org/café?a=1&amp;b=2 </loc><lastmod>2024-01-01</lastmod>
  <image:image><image:loc><![CDATA[https://example.org/a.jpg]]></image:loc></image:image></url></urlset>`;
const declaring = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\r\n${BODY}`;
const index = (...urls) =>
  `<sitemapindex>${urls.map((url) => `<sitemap><loc>${url}</loc></sitemap>`).join('')}</sitemapindex>`;

describe('a sitemap', () => {
  it.each([
    ['UTF-8 with a mark', Buffer.from(`\ufeff${declaring('UTF-8')}`)],
    ['UTF-16 with a mark', Buffer.from(`\ufeff${declaring('UTF-8')}`, 'utf16le')],
    ['big-endian UTF-16 with none', Buffer.from(declaring('UTF-16'), 'utf16le').swap16()],
    ['declared Latin-1', Buffer.from(declaring('ISO-8859-1'), 'latin1')],
    ['UTF-8 that calls itself Latin-1', Buffer.from(declaring('ISO-8859-1'))],
    ['gzip, twice', gzipSync(gzipSync(BODY))],
    ['XML after a PHP warning', Buffer.from(`Warning: oops<br>\n${BODY}`)],
    ['XML that is cut off', Buffer.from(BODY.replace('</urlset>', '<url><loc>https://example.org/b'))],
    ['a list of lines', Buffer.from(`# ours\r\n${URLS.join('\r\n\r\n')}`)],
  ])('is read as %s', (_, file) => {
    expect(parseSitemap(file)).toEqual({ urls: URLS, sitemaps: [] });
  });

  it.each([
    ['it is a web page', Buffer.from('<!doctype html><html><body>Not found')],
    ['it lists no URL', Buffer.from('')],
    ['it is not UTF-8', Buffer.from(declaring('UTF-8'), 'latin1')],
    ['its gzip data is damaged', gzipSync(BODY).subarray(0, 40)],
    ['it unpacks to over 50 MiB', gzipSync(Buffer.alloc(MAX_SITEMAP_BYTES + 1), { level: 1 })],
  ])('is refused when %s', (cause, file) => {
    expect(() => parseSitemap(file)).toThrow(cause);
  });
});

it('the site’s own sitemaps are found through robots.txt, redirects and looping indexes, and no other host is asked', async () => {
  const [site, other] = [await startOrigin(), await startOrigin()];
  site.put('/robots.txt', `User-agent: *\nDisallow: /admin\nSitemap: ${site.url}/old.xml`);
  site.handle('/old.xml', (_, response) => response.writeHead(301, { location: '/index.xml' }).end());
  site.handle('/away.xml', (_, response) => response.writeHead(302, { location: `${other.url}/x.xml` }).end());
  site.put('/index.xml', index('/index.xml', '/away.xml', `${other.url}/y.xml`, '/pages.xml.gz'));
  site.put('/pages.xml.gz', gzipSync(BODY.replaceAll('https://example.org', site.url)));
  const warnings = [];
  const paths = await sitePaths([true], new Origin(new URL(site.url)), (_, message) => warnings.push(message));
  expect(paths).toEqual(['/caf%C3%A9?a=1&b=2', '/a.jpg']);
  expect(warnings).toEqual([
    expect.stringMatching(/away.xml cannot be used \(it redirects to/),
    expect.stringMatching(/left out: .*y.xml/),
  ]);
  expect(other.requests).toEqual([]);
});
