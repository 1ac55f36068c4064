import { expect, pageWith, randomBody, test } from '../harness/test';
import type { Visitor } from '../harness/visitor';
import type { World } from '../harness/world';
import { expectFromOrigin, expectFromPeers, holder, idOf, isSettled, member, offering, PATIENT } from '../scenes';
import { NO_TRACES, ONLY_THE_NO, tracesOf } from './traces';

const photo = randomBody(100_000);
const site = { '/photo.jpg': photo, '/next.html': pageWith() };

const button = ({ page }: Visitor, name: string) => page.getByRole('button', { name });

/** Two pages are seen to their end, so that whatever the first had set off would have happened. */
async function expectIdle(world: World, visitor: Visitor, reason: string, traces: object = NO_TRACES) {
  const sent = world.server.sent.filter(({ message }) => message.type === 'OPEN').length;
  for (const path of ['/', '/next.html']) {
    await visitor.open(path);
    expect(await visitor.stats()).toMatchObject({ sharing: false, reason });
    await visitor.download('/photo.jpg');
  }
  expect(await tracesOf(visitor)).toEqual(traces);
  expect(world.server.sent.filter(({ message }) => message.type === 'OPEN')).toHaveLength(sent);
}

test('in ask mode nothing is registered, stored or contacted until the visitor agrees', async ({ world }) => {
  await world.start(site, { install: { consent: 'ask' } });
  const [willing, unwilling] = await Promise.all([world.visitor(), world.visitor()]);
  await expectIdle(world, unwilling, 'awaiting-consent');
  await button(unwilling, 'No, thanks').click();
  await expectIdle(world, unwilling, 'disabled', ONLY_THE_NO);
  await expect(button(unwilling, 'No, thanks')).toHaveCount(0);

  await willing.open();
  await button(willing, 'Yes, help').click();
  await willing.until(isSettled);
  await willing.join('/next.html');
  await expect(willing.page.getByRole('button')).toHaveCount(0);
});

test('in manual mode nothing happens and nothing is shown until the site calls enable()', async ({ world }) => {
  await world.start(site, { install: { consent: 'manual' } });
  const visitor = await world.visitor();
  await expectIdle(world, visitor, 'awaiting-consent');
  await visitor.page.evaluate('flowerCDN.enable()');
  await visitor.until(isSettled);
  await expect(visitor.page.locator('#flower-cdn-notice')).toHaveCount(0);

  // A visitor whose agreement is gone has not agreed.
  await visitor.page.evaluate(`void indexedDB.deleteDatabase("flower-cdn:/:choice")`);
  await visitor.open();
  await expect.poll(() => tracesOf(visitor)).toEqual(NO_TRACES);
});

test('the off switch closes links in every tab, deletes what was stored, and is remembered', async ({ world }) => {
  const origin = await world.start(site, { settings: PATIENT });
  const first = await holder(world, ['/photo.jpg']);
  const second = await member(world);
  const tab = await second.context.newPage();
  await tab.goto(origin.url);
  await offering(first, ['/photo.jpg']);
  await expectFromPeers(second, origin, '/photo.jpg', photo);

  await button(second, 'Turn off').click();
  await first.until(({ links, alone }) => alone && !links.length);
  await expect.poll(() => tracesOf(second)).toEqual(ONLY_THE_NO);
  expect(await tab.evaluate('flowerCDN.stats()')).toMatchObject({ sharing: false, reason: 'disabled' });
  await expect(tab.locator('#flower-cdn-notice')).toHaveCount(0);
  await expectFromOrigin(second, origin, '/photo.jpg', photo);

  await second.page.evaluate('flowerCDN.enable()');
  await second.until(isSettled);
  await second.page.evaluate('flowerCDN.disable()');
  await expectIdle(world, second, 'disabled', ONLY_THE_NO);
});

test('disable() leaves nothing behind, however soon it is called', async ({ world }) => {
  await world.start(site);
  const MOMENTS = {
    'at once': 'Promise.resolve()',
    'while the worker installs': `(async () => {
      while (!(await navigator.serviceWorker.getRegistration())) await new Promise((resolve) => setTimeout(resolve, 1));
    })()`,
  };
  for (const [name, moment] of Object.entries(MOMENTS)) {
    const visitor = await world.visitor();
    await visitor.open();
    await visitor.page.waitForFunction('window.flowerCDN');
    await visitor.page.evaluate(`${moment}.then(flowerCDN.disable)`);
    await visitor.download('/photo.jpg');
    await expect.poll(() => tracesOf(visitor), { message: name }).toEqual(ONLY_THE_NO);
  }
});

const SIGNALS = {
  'privacy-signal': 'Object.defineProperty(navigator, "globalPrivacyControl", { value: true })',
  'save-data': 'Object.defineProperty(navigator.connection, "saveData", { value: true })',
};

test('Global Privacy Control and Save-Data turn it off, also for a visitor who was sharing', async ({ world }) => {
  await world.start(site);
  for (const [reason, initScript] of Object.entries(SIGNALS)) {
    const visitor = await member(world);
    await visitor.context.addInitScript(initScript);
    await visitor.open();
    await expect.poll(() => tracesOf(visitor)).toEqual(NO_TRACES);
    await expectIdle(world, visitor, reason);
    await visitor.page.evaluate('flowerCDN.enable()');
    expect((await visitor.stats()).reason).toBe(reason);
  }
});

test('a page that another site puts in a frame does not share, since it cannot tell the visitor', async ({ world }) => {
  const [origin, other] = await world.startSites([site, {}]);
  other.set('/', `<iframe src="${origin.url}"></iframe>`);
  const visitor = await world.visitor();
  await visitor.page.goto(other.url.replace('localhost', '127.0.0.1'));
  const frame = visitor.page.frames()[1];
  const state = () => frame.evaluate('window.flowerCDN?.stats().then(({ reason }) => reason ?? "sharing")');
  await expect.poll(state).toMatch(/sharing|consent/);
  expect([await state(), world.server.sent]).toEqual(['awaiting-consent', []]);
});

test('a visitor who comes back the next day has another id', async ({ world }) => {
  await world.start({ ...site, '/untagged.html': '<!doctype html>' });
  const visitor = await member(world);
  const id = await idOf(visitor);
  await visitor.open('/untagged.html');
  await visitor.stopWorker();
  await visitor.page.evaluate(async () => {
    const settled = (request) =>
      new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
    const database = await settled(indexedDB.open('flower-cdn:/'));
    const store = database.transaction('state', 'readwrite').objectStore('state');
    const state = await settled(store.get('state'));
    state.peer.activeAtMs -= 86_400_000;
    await settled(store.put(state, 'state'));
    database.close();
  });
  expect((await visitor.join()).peer).not.toBe(id);
});
