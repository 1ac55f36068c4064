import { sharedScene } from '../harness/shared-scene';
import { expect, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import { offering } from '../scenes';
import {
  expectStyledFirst,
  expectWhole,
  fileBytesFrom,
  PATHS,
  pageAround,
  startSite,
  twoHolders,
  untilShared,
  watchForHold,
} from './site';

const scene = sharedScene(async (world) => ({ ...(await startSite(world)), holders: await twoHolders(world) }));

let newcomer: Visitor;
test.beforeEach(async () => {
  newcomer = await scene.world.visitor({ initScript: watchForHold });
  scene.origin.clearLog();
});
test.afterEach(() => newcomer.leave());

const SURROUNDINGS = `({
  referrer: document.referrer.replace(/:\\d+/, ''),
  place: location.search + location.hash,
  history: [history.length, history.state],
  mode: [document.compatMode, document.doctype?.publicId, document.characterSet, document.documentElement.lang],
  target: document.querySelector(':target')?.id,
  scrolled: Math.round(scrollY),
  body: document.body.outerHTML,
})`;

test("a newcomer's first view comes from peers, styles and scripts too, and the origin is asked for the page once", async () => {
  const { origin } = scene;
  await newcomer.arrive('/?utm_source=news');
  await expectWhole(newcomer);
  expect(origin.log.filter(({ notary, path }) => !notary && path !== '/flower.js').map(({ path }) => path)).toEqual([
    '/?utm_source=news',
  ]);
  expect(origin.requests('/flower.js').filter(({ bytes }) => bytes)).toHaveLength(1);
  await untilShared(newcomer);
  await offering(newcomer, PATHS);
  await expect(newcomer.page.getByRole('button', { name: 'Turn off' })).toBeVisible();
  expect(newcomer.console).toEqual([]);
  await newcomer.page.screenshot({ path: test.info().outputPath('held.png') });
});

const DOCTYPES = {
  standards: '<!doctype html>',
  'almost standards':
    '<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN" "http://www.w3.org/TR/xhtml1/DTD/xhtml1-transitional.dtd">',
  quirks: '',
};

for (const [mode, doctype] of Object.entries(DOCTYPES)) {
  test(`it is the same view as without the tag, in ${mode} mode`, async () => {
    const { origin, world, tag } = scene;
    origin.set('/held', pageAround(tag.html, doctype));
    origin.set('/plain', pageAround('', doctype));
    await newcomer.arrive('/held?a=1#end');
    await expectWhole(newcomer);
    expect([await newcomer.page.evaluate('wasHeld'), fileBytesFrom(origin)]).toEqual([true, 0]);

    const plain = await world.visitor();
    await plain.arrive('/plain?a=1#end');
    await expectWhole(plain);
    const expected = await plain.page.evaluate<{ scrolled: number }>(SURROUNDINGS);
    expect(expected.scrolled).toBeGreaterThan(1_000);
    await expect.poll(() => newcomer.page.evaluate(SURROUNDINGS)).toEqual(expected);
    await plain.leave();
    await newcomer.page.evaluate('history.back()');
    await expect(newcomer.page).toHaveTitle('Another site');
  });
}

test('a strict policy with the printed hash lets it hold, and reports nothing', async () => {
  const { origin, tag, world } = scene;
  const policy = `default-src 'self'; img-src 'self' data:; script-src 'self' 'nonce-n' ${tag.hash}; connect-src ${world.server.url}`;
  origin.set('/strict', { body: pageAround(tag.html), headers: { 'content-security-policy': policy } });
  await newcomer.arrive('/strict');
  await expectWhole(newcomer);
  expect([fileBytesFrom(origin), newcomer.console]).toEqual([0, []]);
});

test('the next page is not held', async () => {
  await newcomer.arrive('/');
  await expectWhole(newcomer);
  await newcomer.arrive('/?again');
  await expectWhole(newcomer);
  expect([await newcomer.page.evaluate('window.wasHeld'), fileBytesFrom(scene.origin)]).toEqual([undefined, 0]);
  await untilShared(newcomer);
});

test('a visitor who returns gets new styles from peers too, with nothing held', async () => {
  const { origin, tag } = scene;
  origin.set('/empty', `<!doctype html>${tag.html}<link rel="icon" href="data:,"><h1>Nothing</h1>`);
  await newcomer.arrive('/empty');
  await untilShared(newcomer);
  await newcomer.page.goto('about:blank');
  await newcomer.stopWorker();
  await newcomer.arrive('/');
  await expectWhole(newcomer);
  expect([await newcomer.page.evaluate('window.wasHeld'), fileBytesFrom(origin)]).toEqual([undefined, 0]);
});

test('it is not drawn without its styles, and its load is timed as a whole', () => expectStyledFirst(newcomer, scene));

test('a page that is slow to end is shown meanwhile, and its scripts run once it has ended', async () => {
  const [start, end] = pageAround(scene.tag.html).split('<h2');
  let finish = (): void => {};
  scene.origin.set('/slow', (_, response) => {
    response.writeHead(200, { 'content-type': 'text/html' }).write(start);
    finish = () => void response.end(`<h2${end}`);
  });
  const arrival = newcomer.arrive('/slow');
  await expect(newcomer.page.getByText("Fête à l'école", { exact: true })).toBeVisible();
  expect(await newcomer.page.evaluate('[wasHeld, window.ran]')).toEqual([true, undefined]);
  await newcomer.page.screenshot({ path: test.info().outputPath('slow.png') });
  finish();
  await arrival;
  await expectWhole(newcomer);
});
