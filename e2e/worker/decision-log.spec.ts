import { expect, pageWith, randomPicture, test } from '../harness/test';
import { holder, member, offering } from '../scenes';

test('the console says nothing until the switch is on, and then says where each file came from and why', async ({
  world,
}) => {
  await world.start({
    '/held.bmp': randomPicture(30_000, 1),
    '/unheld.bmp': randomPicture(30_000, 2),
    '/gallery.html': pageWith('<img src="held.bmp"><img src="unheld.bmp"><script>fetch("/basket")</script>'),
    '/basket': '[]',
  });
  const first = await holder(world, ['/held.bmp']);
  const visitor = await member(world);
  await offering(first, ['/held.bmp']);
  const lines = () => visitor.console.flatMap((line) => line.match(/flower-cdn: %s: %s (.*)/)?.[1] ?? []);
  await visitor.download('/basket');

  await visitor.page.evaluate('localStorage.flowerDebug = "on"');
  expect(lines()).toEqual([]);
  await visitor.join('/');
  await visitor.join('/gallery.html');
  await expect
    .poll(lines)
    .toEqual(
      expect.arrayContaining([
        expect.stringMatching(/^\/held.bmp from (peers|origin, because too-slow)/),
        expect.stringMatching(/^\/unheld.bmp from origin, because \w/),
        '/basket left to the browser',
      ]),
    );

  await visitor.page.evaluate('delete localStorage.flowerDebug');
  await visitor.join('/');
  visitor.console.length = 0;
  await visitor.download('/basket');
  await visitor.stats();
  expect(lines()).toEqual([]);
});
