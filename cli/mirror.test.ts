import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { flowerCdn } from '../e2e/installing/command';
import { DataFolder } from '../mirror/storage/data-folder';
import { temporaryFolder } from '../signaling-server/testing/test-owner';
import { SITE, startTestServer } from '../signaling-server/testing/test-site';
import { parseRate, parseSize } from './mirror';

it('sizes and rates are read as people write them, unless they could mean two things', () => {
  expect(['500MB', '1.5 gb', '2g', '1GiB', '250000'].map((text) => parseSize('--max-disk', text))).toEqual([
    5e8,
    1.5e9,
    2e9,
    2 ** 30,
    250_000,
  ]);
  expect(['20', '2.5Mbit/s', '8 Mbps'].map((text) => parseRate('--max-upload', text))).toEqual([2e7, 2.5e6, 8e6]);
  for (const text of ['2', '1,5GB', '-1GB', '', '9999999TB'])
    expect(() => parseSize('--max-disk', text)).toThrow('like 500MB');
  for (const text of ['2MB/s', '0', 'fast']) expect(() => parseRate('--max-upload', text)).toThrow('megabits');
});

it('a data folder that is not this mirror’s to use is left as it is', () => {
  const dir = temporaryFolder(onTestFinished);
  const open = (site = SITE) => new DataFolder(dir, site, () => undefined);
  open('https://exmple.org/').close();
  open().close();
  writeFileSync(join(dir, 'files/one'), '');
  expect(() => open('https://other.example/')).toThrow(`holds the files of ${SITE}`);
  writeFileSync(join(dir, 'mirror.json'), '{"format":2}');
  expect(() => open()).toThrow('made by a newer flower-cdn');
  writeFileSync(join(dir, 'mirror.pid'), `${process.ppid}`);
  expect(() => open()).toThrow('in use by another mirror');
});

it('a wrong token, an unknown site and a missing native module each end it with one line', async () => {
  const cwd = temporaryFolder(onTestFinished);
  const { port } = await startTestServer({ mirrorToken: 'right' });
  mkdirSync(join(cwd, 'hooks'));
  const hook = `export const resolve = (name, context, next) => next(name.replace('node-datachannel', 'absent'), context);`;
  writeFileSync(join(cwd, 'hooks/absent.mjs'), hook);
  const cases = [
    [{ FLOWER_TOKEN: 'wrong' }, /refused the token.*--mirror-token/],
    [{ FLOWER_SITE: 'https://other.example' }, /does not serve that site.*https:\/\/example.org\//],
    [{ NODE_OPTIONS: '--no-warnings --loader ./hooks/absent.mjs' }, /needs the package node-datachannel.*npm install/],
  ];
  await Promise.all(
    cases.map(async ([change, pattern], index) => {
      const env = { FLOWER_SERVER: `http://localhost:${port}`, FLOWER_SITE: SITE, FLOWER_TOKEN: 'right', ...change };
      const { code, output } = await flowerCdn(['mirror', '--data', `data-${index}`], { cwd, env });
      expect([code, output.match(/^flower-cdn: .*/gm)]).toEqual([1, [expect.stringMatching(pattern)]]);
    }),
  );
});
