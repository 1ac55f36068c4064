import { buildBusyPage } from '../../cli/init/busy-page';
import { buildInlineTag } from '../../cli/init/inline-tag';
import { buildScript } from '../../cli/init/script';
import { twoHolders, watchForHold } from '../first-view/site';
import { partsOf } from '../first-view/web-servers';
import { sharedScene } from '../harness/shared-scene';
import { expect, randomPicture, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { WordPress } from './site';

const POST = '/hello-world/';
/** Half a megabyte together. */
const PICTURES = [1, 2, 3, 4].map((number) => `/wp-content/uploads/${number}.bmp`);
const PICTURE = { bytes: 125_000, width: 204 };

test.describe.configure({ mode: 'serial' });

let wordpress: WordPress;
const scene = sharedScene(async (world) => {
  wordpress = new WordPress();
  await wordpress.start(partsOf('nginx.conf'));
  const site = wordpress.nginx;
  await world.start({}, { sites: [{ url: site.url }] });
  const install = { server: world.server.url, consent: 'notice', busyPage: true } as const;
  site.set('/flower.js', await buildScript(install));
  site.set('/flower-busy.html', (await buildBusyPage()).html);
  for (const path of PICTURES) site.set(path, randomPicture(PICTURE.bytes, path));
  const content = PICTURES.map((path) => `<img src="${path}" alt="">`).join('');
  await wordpress.php(`return wp_update_post(['ID' => 1, 'post_content' => '${content}']);`);
  await wordpress.useInlineTag((await buildInlineTag(install)).html);
  const [holder] = await twoHolders(world, [POST], `${POST}?fbclid=1`, { site });
  const files = (await filesOf(holder)).map(([path]) => path);
  await holder.until(({ stored }) => files.every((path) => stored.paths.includes(path)));
  return { site, files };
});
test.afterAll(() => wordpress.stop());

/** The emoji script is left out: another script adds it, so the notary cannot see that the page needs it. */
const filesOf = ({ page }: Visitor): Promise<[path: string, status: number][]> =>
  page.evaluate(() =>
    (performance.getEntriesByType('resource') as PerformanceResourceTiming[])
      .filter(({ name }) => name.includes('/wp-') && !name.includes('emoji'))
      .map(({ name, responseStatus }): [string, number] => [name.slice(location.origin.length), responseStatus])
      .sort(),
  );

/** The post with all its files, of which the origin sends none. */
async function expectPostFromPeers(newcomer: Visitor): Promise<void> {
  const { site, files } = scene;
  const bytesSent = (): number => files.reduce((sum, path) => sum + site.bytesSent(path), 0);
  const before = bytesSent();
  await newcomer.arrive(`${POST}?utm_source=news`);
  await expect(newcomer.page.getByRole('heading', { name: 'Hello world!', exact: true })).toBeVisible();
  await expect.poll(() => filesOf(newcomer)).toEqual(files.map((path) => [path, 200]));
  const widths = "[...document.querySelectorAll('.entry-content img')].map((image) => image.naturalWidth)";
  await expect.poll(() => newcomer.page.evaluate(widths)).toEqual(PICTURES.map(() => PICTURE.width));
  expect([files.length > PICTURES.length, bytesSent() - before]).toEqual([true, 0]);
}

/** When the last of the post's files had arrived. */
const wholeAtMs = ({ page }: Visitor, files: string[]): Promise<number> =>
  page.evaluate((paths) => {
    const entries = paths.flatMap((path) => performance.getEntriesByName(location.origin + path));
    return performance.timeOrigin + Math.max(...entries.map(({ startTime, duration }) => startTime + duration));
  }, files);

test("under the inline tag, a newcomer gets a post's files from peers", async () => {
  const newcomer = await scene.world.visitor({ site: scene.site, initScript: watchForHold });
  await expectPostFromPeers(newcomer);
  expect(await newcomer.page.evaluate('wasHeld')).toBe(true);
  await newcomer.leave();
});

test('with PHP stopped, a newcomer gets the post itself, and is told that it is a copy', async () => {
  await wordpress.stopPhp();
  const newcomer = await scene.world.visitor({ site: scene.site });
  const clicked = newcomer.page.waitForRequest((request) => request.url().includes(POST)).then(() => Date.now());
  await expectPostFromPeers(newcomer);
  // A busy machine would fail a limit here. `npm run bench -- busy-page` has one.
  const elapsedMs = (await wholeAtMs(newcomer, scene.files)) - (await clicked);
  console.log(`    The post was whole ${Math.round(elapsedMs)} ms after it was asked for.`);
  await expect(newcomer.page.getByText(/This is a copy/)).toBeVisible();
  await newcomer.page.screenshot({ path: test.info().outputPath('wordpress.png') });
});
