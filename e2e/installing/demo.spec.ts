import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { followLink } from '../../cli/demo/browse';
import { untilStats } from '../../cli/demo/page-stats';
import { test } from '../demo/demo-process';
import { expect, randomPicture, sha256 } from '../harness/test';

/** The two figures, in kB, of a row of the savings table. */
const row = (table: string, label: string) =>
  new RegExp(`^ *${label} +([\\d,]+) kB +([\\d,]+) kB`, 'm')
    .exec(table)
    .slice(1)
    .map((figure) => Number(figure.replaceAll(',', '')));

for (const [args, message] of [
  [['no-such-folder'], 'does not exist'],
  [['package.json'], 'not a folder'],
  [['--visitors', '0'], 'from 1 to'],
  [['--port', 'http'], 'whole number'],
  [['--guests'], 'Unknown option'],
] as const) {
  test(`demo ${args.join(' ')} gets one line of advice`, async ({ demo }) => {
    const { code, stderr } = await demo(...args).ended;
    expect(code).toBe(1);
    expect(stderr.trim().split('\n')).toEqual([expect.stringContaining(message)]);
  });
}

test('a second demo takes another port, unless it was told which', async ({ demo }) => {
  const first = demo();
  const url = await first.url();
  expect(await demo().url()).not.toBe(url);
  expect(await demo('--port', new URL(url).port).ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already in use'),
  });
  first.child.kill('SIGINT');
  expect((await first.ended).code).toBe(0);
});

test('every page of the demo site loads whole, and fits a phone', async ({ demo, world }) => {
  const site = { url: await demo('--port', '0').url() };
  const visitor = await world.visitor({ site, contextOptions: { viewport: { width: 340, height: 700 } } });
  await visitor.open();
  for (const path of ['/meadows.html', '/flowers.html', '/seasons.html', '/report.html', '/']) {
    await followLink(visitor.page, path, 0);
    for (const picture of await visitor.page.locator('img').all()) {
      await picture.scrollIntoViewIfNeeded();
      await expect(picture).not.toHaveJSProperty('naturalWidth', 0);
    }
    expect(await visitor.page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
  }
  const report = await readFile('demo-site/public/annual-report.pdf');
  expect((await visitor.download('/annual-report.pdf')).sha256).toBe(sha256(report));
  expect(visitor.console.filter((line) => /^(error|uncaught)/.test(line))).toEqual([]);
});

test("an owner's folder gets the async tag and nothing else, and a second visitor gets its files", async ({
  demo,
  world,
}) => {
  const folder = test.info().outputPath('site');
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, 'index.html'), '<a href="album.html">Album</a>');
  await writeFile(join(folder, 'album.html'), '<img src="big.bmp">');
  await writeFile(join(folder, 'big.bmp'), randomPicture(200_000));
  const url = await demo(folder, '--port', '0').url();
  expect(await (await fetch(`${url}album.html`)).text()).toBe(
    '<script async src="/flower.js"></script><img src="big.bmp">',
  );

  const first = await world.visitor({ site: { url } });
  await first.join('/album.html');
  const second = await first.context.newPage();
  await second.goto(url.replace('//', '//a.'));
  await first.until(({ stored }) => stored.paths.includes('/big.bmp'));
  await untilStats(second, ({ links }) => links.length);
  await followLink(second, '/album.html', 250);
  await untilStats(second, ({ bytes }) => bytes.peers >= 200_000);
});

test("--visitors walks any folder twice, and counts all of the owner's bytes", async ({ demo }) => {
  const folder = test.info().outputPath('site');
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, 'index.html'), '<A HREF="gone.html">Gone</A> <A HREF="caf%C3%A9 1.html">Café</A>');
  await writeFile(join(folder, 'café 1.html'), '<img src="big.bmp">');
  await writeFile(join(folder, 'big.bmp'), randomPicture(600_000));

  const { code, stdout, stderr } = await demo(folder, '--visitors', '3').ended;
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout.match(/Visitor \d: \/ → \/caf%C3%A9%201\.html\n/g)).toHaveLength(6);
  const [plain, shared] = row(stdout, 'later views');
  expect(plain).toBeGreaterThan(1_800);
  expect(shared).toBeLessThan(plain * 0.7);
  expect(row(stdout, "the notary's fetches")[1]).toBeGreaterThan(600);
  expect(row(stdout, 'flower.js')[1]).toBeGreaterThan(0);
  expect(row(stdout, 'signaling')[1]).toBeGreaterThan(0);
});
