import { delay } from '../../peer/waiting';
import { expect, pageWith, test } from '../harness/test';
import { offering, PATIENT } from '../scenes';
import { expectNoneFromOrigin, follow, holderAndReader, NEW, newcomer, OLD, pictureWidth } from './looking';

const MINUTE_MS = 60_000;

test('a minute after a picture is replaced, no copy from a peer or from a hover shows it old', async ({ world }) => {
  test.setTimeout(4 * MINUTE_MS);
  const links = '<a href="a.html">A</a> <a href="b.html">B</a>';
  const page = pageWith(`${links}<img src="photo.bmp"><img src="same.bmp">`);
  const site = {
    '/': pageWith(links),
    '/a.html': page,
    '/b.html': page,
    '/photo.bmp': OLD.body,
    '/same.bmp': NEW.body,
  };
  const origin = await world.start(site, { settings: PATIENT });
  const pictures = ['/photo.bmp', '/same.bmp'];
  const { holder, reader: late } = await holderAndReader(world, origin, '/a.html', pictures);
  const hoverer = await newcomer(world);
  await hoverer.page.hover('a');
  await offering(hoverer, pictures);

  origin.set('/photo.bmp', NEW.body);
  const aMinuteLater = delay(MINUTE_MS);
  await follow(late.page, 'A');
  expect(await pictureWidth(late.page)).toBe(OLD.width);
  // Alone, neither hears from the notary again.
  await holder.leave();
  await hoverer.page.goto('about:blank');
  await aMinuteLater;

  await follow(late.page, 'B');
  expect(await pictureWidth(late.page), 'from a peer').toBe(NEW.width);
  await late.leave();
  await hoverer.join();
  await follow(hoverer.page, 'A');
  expect(await pictureWidth(hoverer.page), 'from a hover').toBe(NEW.width);

  // A copy that is still right is confirmed once, and is then as good as the browser's own.
  expectNoneFromOrigin(origin, '/same.bmp');
  await hoverer.until(({ sharing }) => sharing);
  origin.clearLog();
  await follow(hoverer.page, 'B');
  expect(origin.requests('/same.bmp')).toEqual([]);
});
