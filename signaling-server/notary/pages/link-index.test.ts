import { expect, it } from 'vitest';
import { LinkIndex } from './link-index';

const page = (...paths) => ({ isPage: true, links: new Map(paths.map((path) => [path, 'eager'])) });

it('holds a file public until the last page that embeds it lets go', () => {
  const index = new LinkIndex(100_000);
  index.set('/1', page('/a'));
  index.set('/2', page('/a'));
  index.set('/1', page('/b'));
  expect(index.isEmbedded('/a')).toBe(true);
  index.set('/2', undefined);
  expect([index.isLinked('/a'), index.isEmbedded('/a'), index.isEmbedded('/b')]).toEqual([false, false, true]);
});

it('forgets the oldest pages, with their links, when it is full', () => {
  const index = new LinkIndex(1_000);
  for (let i = 0; i < 10; i++) index.set(`/${i}`, page(`/${i}.png`));
  expect([index.has('/0'), index.isLinked('/0.png'), index.isLinked('/9.png')]).toEqual([false, false, true]);
});
