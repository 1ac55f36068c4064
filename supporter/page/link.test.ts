import { expect, it } from 'vitest';
import { siteOf, tokenOf } from './link';

it.each([
  ['https://example.org/flower-support.html#a/b', 'https://example.org/'],
  ['https://example.org/club/flower-support.html?utm_source=a/b', 'https://example.org/club/'],
  ['https://example.org/club/flower-support', 'https://example.org/club/'],
  ['https://example.org/club/flower-support/', 'https://example.org/club/'],
])('the page at %s mirrors %s', (page, site) => {
  expect(siteOf(page)).toBe(site);
});

it.each([
  ['', ''],
  ['#', ''],
  ['#an Ümläut', 'an Ümläut'],
  ['#100%25%20%23', '100% #'],
  ['#100%', '100%'],
  ['#pasted%20', 'pasted'],
])('the link that ends in "%s" has the token "%s"', (fragment, token) => {
  expect(tokenOf(`https://example.org/flower-support.html${fragment}`)).toBe(token);
});
