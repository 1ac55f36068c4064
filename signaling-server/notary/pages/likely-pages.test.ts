import { expect, it } from 'vitest';
import { startSite } from '../../testing/test-site';
import { LikelyPages } from './likely-pages';

it('names the page that most go on to, while a quarter of the views lead there', () => {
  const pages = new LikelyPages();
  for (const next of ['/a', '/b', '/b']) {
    pages.note('/');
    pages.note(next, '/');
  }
  expect(pages.after('/')).toBe('/b');
  for (let views = 3; views < 8; views++) pages.note('/');
  expect(pages.after('/')).toBe('/b');
  pages.note('/');
  expect(pages.after('/')).toBeUndefined();
});

it('follows a change of habit', () => {
  const pages = new LikelyPages();
  for (const next of [...Array(1_000).fill('/old'), ...Array(100).fill('/new')]) {
    pages.note('/');
    pages.note(next, '/');
  }
  expect(pages.after('/')).toBe('/new');
});

it.each([
  ['a public page that is linked', '/news', {}, '/news'],
  ['a private page', '/news', { 'cache-control': 'private' }, undefined],
  ['a page that is not linked', '/order/8f3a', {}, undefined],
])('after a visit to %s, another visitor is told of %s or nothing', async (_, path, headers, next) => {
  const { origin, first, second } = await startSite();
  origin.put('/', '<a href=/news>');
  origin.put(path, '<p>', { 'content-type': 'text/html', ...headers });
  await first.askPage('/');
  await first.askPage(path);
  expect((await second.askPage('/')).next).toBe(next);
});
