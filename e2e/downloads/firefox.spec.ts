import { FIREFOX, statsWhen } from '../browsers/other-browser';
import { expect, pageWith, randomBody, sha256, test } from '../harness/test';
import { skipWithout } from '../programs/programs';
import { BOX, withFirefox } from './firefox';
import { ARCHIVE, hold, library, NAMES, PAGES, SLOW, SLOW_BYTES } from './library';

skipWithout(FIREFOX, 'firefox-esr');

test('Firefox saves from a peer by either kind of link, and leaves the others to the browser', async ({ world }) => {
  const { origin, holder, hash } = await library(world, 3_000_000);
  const [report, unheld] = [randomBody(80_000), randomBody(90_000)];
  origin.set('/report.pdf', {
    body: report,
    headers: { 'content-disposition': `attachment; filename*=UTF-8''R%C3%A9.pdf` },
  });
  origin.set('/unheld.zip', unheld);
  origin.set('/shown.bin', { body: 'Read me', headers: { 'content-type': 'text/plain' } });
  const links = ['report.pdf', 'unheld.zip', 'shown.bin'].map((href) => `<a href="${href}">${href}</a>`);
  origin.set(PAGES[0], pageWith(links.join(' ')));
  for (const path of ['/report.pdf', '/shown.bin']) await hold(origin, holder, path);

  await withFirefox(origin, {}, async (firefox, folder) => {
    const saved: Record<string, string> = {};
    const save = async (selector: string, name: string, wanted: string) => {
      await firefox.page.click(selector);
      await folder.expectOnly(Object.assign(saved, { [name]: wanted }));
    };
    await save('#named', NAMES.named, hash);
    await save('#plain', NAMES.plain, hash);
    await firefox.open(new URL(PAGES[0], origin.url).href);
    await statsWhen(firefox, ({ links }) => links.length);
    await save('[href^=report]', 'Ré.pdf', sha256(report));
    await save('[href^=unheld]', 'unheld.zip', sha256(unheld));
    expect([ARCHIVE, '/report.pdf', '/unheld.zip'].map((path) => origin.requests(path).length)).toEqual([0, 0, 1]);
    await firefox.page.click('[href^=shown]');
    await expect.poll(() => firefox.evaluate('document.body.textContent').catch(String)).toBe('Read me');
  });
});

test('Firefox shows progress, warns before the page goes, saves nothing short, and resumes', async ({ world }) => {
  const { origin, holder, hash } = await library(world, SLOW_BYTES, SLOW);
  await withFirefox(origin, {}, async (firefox, folder) => {
    const isWarning = '!dispatchEvent(new Event("beforeunload", { cancelable: true }))';
    const untilProgress = (share: number) =>
      expect.poll(() => firefox.evaluate(`${BOX}?.querySelector('progress')?.value ?? 0`)).toBeGreaterThan(share);
    await firefox.page.click('#plain');
    await untilProgress(0.2);
    expect(await firefox.evaluate(isWarning)).toBe(true);
    await firefox.page.screenshot({ path: test.info().outputPath('progress.png') });
    await firefox.evaluate(`${BOX}.querySelector('button:last-of-type').click()`);
    await expect.poll(() => firefox.evaluate(isWarning)).toBe(false);

    await firefox.page.click('#plain');
    await untilProgress(0.6);
    firefox.page.once('dialog', (warning) => warning.accept());
    await firefox.open('about:blank');
    expect(folder.files).toEqual({});

    await firefox.open(origin.url);
    await statsWhen(firefox, ({ links }) => links.length);
    await firefox.page.click('#plain');
    await folder.expectOnly({ [NAMES.plain]: hash });
    expect(origin.bytesSent(ARCHIVE)).toBe(0);
    expect((await holder.stats()).bytes.uploaded).toBeLessThan(1.4 * SLOW_BYTES);
  });
});

test("Firefox's visitor can hand a download to the browser", async ({ world }) => {
  const { origin, hash } = await library(world, SLOW_BYTES, SLOW);
  await withFirefox(origin, {}, async (firefox, folder) => {
    await firefox.page.click('#named');
    await expect.poll(() => firefox.evaluate(`!!${BOX}?.querySelector('progress')`)).toBe(true);
    await firefox.evaluate(`${BOX}.querySelector('button').click()`);
    await folder.expectOnly({ [NAMES.named]: hash });
    expect(origin.bytesSent(ARCHIVE)).toBe(SLOW_BYTES);
  });
});

test("Firefox's download ends whole though its worker is stopped again and again, and its store is full", async ({
  world,
}) => {
  const { origin, holder, hash } = await library(world, SLOW_BYTES, SLOW);
  const preferences = {
    // With these it stops a worker, busy or not, between two of the page's pings.
    'dom.serviceWorkers.idle_timeout': 1_500,
    'dom.serviceWorkers.idle_extended_timeout': 500,
    'dom.quotaManager.temporaryStorage.fixedLimit': 2_048,
  };
  await withFirefox(origin, preferences, async (firefox, folder) => {
    const sockets = () => world.server.sent.filter(({ message }) => message.type === 'OPEN').length;
    const before = sockets();
    await firefox.page.click('#plain');
    await folder.expectOnly({ [NAMES.plain]: hash });
    expect((await holder.stats()).bytes.uploaded).toBeGreaterThan(0);
    expect(sockets()).toBeGreaterThan(before);
  });
});
