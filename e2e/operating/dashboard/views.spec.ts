import { ASYNC_TAG, buildInlineTag } from '../../../cli/init/inline-tag';
import { twoHolders, untilShared } from '../../first-view/site';
import { expect, randomPicture, test } from '../../harness/test';
import { offering, PATIENT } from '../../scenes';
import { openDashboard, ownerOf, token } from './owner';

const FILES = {
  '/home.bmp': randomPicture(50_000),
  '/lazy.bmp': randomPicture(100_000),
  '/next.bmp': randomPicture(200_000),
};
const [home, lazy, next] = Object.values(FILES).map(({ length }) => length);
const pageOf = (tag, picture) => `<!doctype html><head>${tag}<link rel=icon href=data:,></head><img src="${picture}">`;

test('the dashboard shows first and later views apart, with either tag', async ({ world, page }) => {
  const origin = await world.start(FILES, { token, settings: PATIENT });
  const inlineTag = await buildInlineTag({ server: world.server.url, consent: 'notice' });
  origin.set('/', pageOf(ASYNC_TAG, '/home.bmp'));
  origin.set('/held.html', pageOf(inlineTag.html, '/home.bmp'));
  origin.set('/next.html', pageOf(ASYNC_TAG, '/next.bmp'));
  const views = async () => (await ownerOf(world).summary()).views;
  const expectViews = (first, later) =>
    expect.poll(views).toEqual({
      first: { peersBytes: first[0], originBytes: first[1] },
      later: { peersBytes: later[0], originBytes: later[1] },
      unknown: { peersBytes: 0, originBytes: 0 },
    });

  const [holder] = await twoHolders(world, ['/home.bmp']);
  await holder.open('/next.html');
  await untilShared(holder);
  await holder.download('/lazy.bmp');
  await offering(holder, Object.keys(FILES));

  const [unheld, held] = [await world.visitor(), await world.visitor()];
  await unheld.joinByLink('/');
  await unheld.download('/lazy.bmp');
  await unheld.open('/next.html');
  await held.arrive('/held.html');
  await untilShared(held);
  await expectViews([lazy + home, 3 * home], [next, next + lazy]);

  await openDashboard(page, world);
  await expect(page.locator('#views li')).toHaveText([
    /^First views51% from peers/,
    /^Later views40% from peers/,
    /^Links that open100%/,
  ]);
});
