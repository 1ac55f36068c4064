import { deferred } from '../../peer/waiting';
import { expect, pageWith, test } from '../harness/test';
import { offering } from '../scenes';
import { expectNoneFromOrigin, holderAndReader, OLD, pictureWidth } from './looking';

test('a picture that was fetched ahead waits for the first frame, but not for a page that is not drawn', async ({
  world,
}) => {
  const origin = await world.start({
    '/': pageWith('<a href="a.html">A</a>'),
    '/a.html': pageWith('<img src="photo.bmp">', '<link rel="stylesheet" href="late.css">'),
    '/photo.bmp': OLD.body,
  });
  let styled = Promise.resolve();
  origin.set('/late.css', (_, response) => {
    styled.then(() => response.writeHead(200, { 'content-type': 'text/css', 'cache-control': 'no-store' }).end());
  });
  const { reader } = await holderAndReader(world, origin, '/a.html', ['/photo.bmp']);
  const { page } = reader;
  await page.hover('a');
  await offering(reader, ['/photo.bmp']);

  const style = deferred<void>();
  styled = style.promise;
  await Promise.all([page.waitForURL('**/a.html', { waitUntil: 'commit' }), page.click('a', { noWaitAfter: true })]);
  const picture = () => page.evaluate('performance.getEntriesByName(location.origin + "/photo.bmp")[0]?.duration');
  await expect.poll(picture).toBeGreaterThanOrEqual(99);
  expect(await page.evaluate('performance.getEntriesByType("paint").length')).toBe(0);
  style.resolve();
  expect(await pictureWidth(page)).toBe(OLD.width);
  expectNoneFromOrigin(origin, '/photo.bmp');
});
