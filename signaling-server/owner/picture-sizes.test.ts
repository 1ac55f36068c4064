import { expect, it } from 'vitest';
import { TestOwner } from '../testing/test-owner';
import { expectedDigest, got, startSite } from '../testing/test-site';
import { otherSizes } from './picture-sizes';

const SIZES = ['-1024x683.jpg', '-e1700000000000-300x200.jpg', '.jpg.webp', '-300x200.jpg.avif', '-300x200.webp'].map(
  (ending) => `/up/photo${ending}`,
);
const OTHERS = ['-2.jpg', '-2-300x200.jpg', 's.jpg', '.png', '-300x200.png', '/a-1x1.jpg'].map(
  (ending) => `/up/photo${ending}`,
);

it('finds the sizes of a picture, and no other picture', () => {
  const known = [...SIZES, ...OTHERS, `${SIZES[0]}?v=2`, '/up/photo.jpg', '/up/photo-scaled.jpg'];
  expect(otherSizes('/up/photo.jpg', known)).toEqual([...SIZES, '/up/photo-scaled.jpg']);
  expect(otherSizes('/up/photo-scaled.jpg', known)).toEqual([...SIZES, '/up/photo.jpg']);
  expect(otherSizes('/up/photo.css', known)).toEqual([]);
});

it('gives one start for very many sizes', () => {
  const known = Array.from({ length: 33 }, (_, index) => `/a.b-${index}x9.png`);
  expect(otherSizes('/a.b.png', known)).toEqual(['/a.b']);
});

it('a purge of a picture reaches the size that visitors see', async () => {
  const { origin, server, first, second } = await startSite();
  const paths = ['/photo-1024x683.jpg?v=1', '/photo-2.jpg'];
  for (const path of paths) origin.put(path, 'old');
  await Promise.all(paths.map((path) => first.ask(path, got('old'))));
  for (const path of paths) origin.put(path, 'new');
  expect((await new TestOwner(server).command('purge', { target: '/photo.jpg' })).message).toContain(
    'Purged 1 shared file',
  );
  const answers = await Promise.all(paths.map((path) => second.ask(path)));
  expect(answers.map(({ version }) => version === expectedDigest('new').version)).toEqual([true, false]);
  const purges = second.inbox.filter(({ type }) => type === 'PURGE');
  expect(purges.at(-1).payload).toMatchObject({ path: '/photo-1024x683.jpg', prefix: true });
});
