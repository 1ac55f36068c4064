import { expect, randomBody, test } from '../harness/test';
import { expectFromPeers, holder, idOf, isSettled, member, offering, PATIENT } from '../scenes';

const photo = randomBody(100_000);
const site = { '/photo.jpg': photo };

test("a page that has used up the browser's 500 connections links again", async ({ world }) => {
  await world.start({}, { settings: { dialTimeoutMs: 1_500, replyTimeoutMs: 2_000 } });
  const first = await member(world);
  const refusal = await first.page.evaluate(() => {
    // They are held until the last is made, so that none is collected early.
    const closed = [];
    try {
      while (closed.length < 1_000) closed[closed.push(new RTCPeerConnection()) - 1].close();
    } catch (error) {
      return error.message;
    }
  });
  expect(refusal).toContain('so many');

  const second = await world.visitor();
  await second.join();
  const { links } = await second.until((stats) => stats.links.length);
  expect(links.map(({ peer }) => peer)).toEqual([await idOf(first)]);
});

test('a tab that has been hidden for long hands over and rests, and shares again when it is shown', async ({
  world,
}) => {
  const origin = await world.start(site, { settings: PATIENT });
  const first = await holder(world, ['/photo.jpg']);
  const second = await member(world);
  const setHidden = (hidden: boolean) =>
    first.page.evaluate((hidden) => {
      Object.defineProperty(document, 'hidden', { value: hidden, configurable: true });
      // The wait of ten minutes, which starts at this event, passes at once.
      const real = window.setTimeout;
      window.setTimeout = (act) => real(act);
      document.dispatchEvent(new Event('visibilitychange'));
      window.setTimeout = real;
    }, hidden);

  await setHidden(true);
  await second.until(({ alone, links }) => alone && !links.length);
  await setHidden(false);
  await second.until((stats) => isSettled(stats) && stats.links.length);
  await offering(first, ['/photo.jpg']);
  await expectFromPeers(second, origin, '/photo.jpg', photo);
});
