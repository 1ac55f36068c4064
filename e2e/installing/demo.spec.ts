import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'vite';
import { followLink } from '../../cli/demo/browse';
import { untilStats } from '../../cli/demo/page-stats';
import { expect, randomPicture, sha256, test } from '../harness/test';

const children: ChildProcess[] = [];

function demo(...args: string[]) {
  // Playwright forces colour, which makes Node print a warning for anyone who has set NO_COLOR.
  const env = { ...process.env, FORCE_COLOR: undefined };
  const child = spawn(process.execPath, ['dist/cli.js', 'demo', ...args], { env });
  children.push(child);
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) child[stream].on('data', (text) => (output[stream] += text));
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  const url = async () => {
    await expect.poll(() => output.stdout + output.stderr).toContain('http://localhost:');
    return /http:\/\/localhost:\d+\//.exec(output.stdout)[0];
  };
  return { child, ended, url };
}

/** The two figures, in kB, of a row of the savings table. */
const row = (table: string, label: string) =>
  new RegExp(`^ *${label} +([\\d,]+) kB +([\\d,]+) kB`, 'm')
    .exec(table)
    .slice(1)
    .map((figure) => Number(figure.replaceAll(',', '')));

test.beforeAll(() => build({ configFile: 'vite.cli.config.ts' }));
test.afterEach(() => {
  for (const child of children.splice(0)) child.kill();
});

for (const [args, message] of [
  [['no-such-folder'], 'does not exist'],
  [['package.json'], 'not a folder'],
  [['--visitors', '0'], 'from 1 to'],
  [['--port', 'http'], 'whole number'],
  [['--guests'], 'Unknown option'],
] as const) {
  test(`demo ${args.join(' ')} gets one line of advice`, async () => {
    const { code, stderr } = await demo(...args).ended;
    expect(code).toBe(1);
    expect(stderr.trim().split('\n')).toEqual([expect.stringContaining(message)]);
  });
}

test('a second demo takes another port, unless it was told which', async () => {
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

test('every page of the demo site loads whole, and fits a phone', async ({ world }) => {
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

test('in one browser, the panel shows another visitor getting pictures from the first', async ({ world }) => {
  const first = await world.visitor({ site: { url: await demo('--port', '0').url() } });
  await first.join('/meadows.html');
  await expect(first.page.getByRole('complementary')).toContainText('Directory peer');

  const opened = first.context.waitForEvent('page');
  await first.page.getByRole('link', { name: 'Open another visitor' }).click();
  const second = await opened;
  await expect(second).toHaveURL(/^http:\/\/a\.localhost:\d+\/$/);
  await expect(second.getByRole('complementary')).toContainText('Content peer');
  const { peer } = await first.until(({ stored }) => stored.bytes > 700_000);
  await untilStats(second, ({ links }) => links.length);

  await followLink(second, '/meadows.html', 250);
  const file = second.getByRole('list', { name: 'Latest files' }).getByRole('listitem').filter({ hasText: 'the-mere' });
  await expect(file.first()).toContainText(`from ${peer.slice(0, 6)}`);
  await expect(second.getByRole('list', { name: 'Links' })).toContainText(peer.slice(0, 6));
});

test("the panel shows a file's name as text", async ({ world }) => {
  const visitor = await world.visitor({ site: { url: await demo('--port', '0').url() } });
  const stats = await visitor.join();
  const files = [{ path: '/<img src=x>', from: 'origin', bytes: 1 }];
  await visitor.page.evaluate(`window.flowerCDN = { stats: () => (${JSON.stringify({ ...stats, files })}) }`);
  await expect(visitor.page.getByRole('list', { name: 'Latest files' })).toContainText('<img src=x>');
});

test("--visitors walks any folder twice, and counts all of the owner's bytes", async () => {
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
