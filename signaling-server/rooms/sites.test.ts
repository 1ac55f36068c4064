import { expect, it } from 'vitest';
import { defineSites, siteForScope } from './sites';

const match = (urls, scope) => siteForScope(defineSites(urls.map((url) => ({ url }))), new URL(scope))?.root.href;

it.each([
  'https://example.org/my.club',
  'https://example.org/my.club/',
  'https://EXAMPLE.org:443/my.club/index.html?a=1#top',
])('takes %s for the site in its folder', (url) => {
  expect(defineSites([{ url }])[0].root.href).toBe('https://example.org/my.club/');
});

it('counts a site once however it is named, and keeps the pages that were named', () => {
  const sites = defineSites([{ url: 'https://example.org' }, { url: 'https://example.org/start.html' }]);
  expect(sites.map((site) => site.entryPaths)).toEqual([['/', '/start.html']]);
});

it('matches a scope to the deepest site that holds it', () => {
  const urls = ['https://example.org/a/b', 'https://example.org', 'https://example.org/a'];
  expect(match(urls, 'https://example.org/')).toBe('https://example.org/');
  expect(match(urls, 'https://example.org/a/')).toBe('https://example.org/a/');
  expect(match(urls, 'https://example.org/a/b/c/')).toBe('https://example.org/a/b/');
  expect(match(urls, 'https://example.org/ab/')).toBe('https://example.org/');
});

it('matches a scope above the site, but none beside it or on another origin', () => {
  const urls = ['https://example.org/a/'];
  expect(match(urls, 'https://example.org/')).toBe('https://example.org/a/');
  expect(match(urls, 'https://example.org/b/')).toBeUndefined();
  expect(match(urls, 'http://example.org/a/')).toBeUndefined();
  expect(match(urls, 'https://example.org.example.net/a/')).toBeUndefined();
});

it('matches an alias to its site', () => {
  const sites = defineSites([{ url: 'http://localhost:8', isAlias: (origin) => origin === 'http://a.localhost:8' }]);
  expect(siteForScope(sites, new URL('http://a.localhost:8/'))).toBe(sites[0]);
});
