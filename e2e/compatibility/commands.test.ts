import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readScript } from '../../cli/init/script';
import { LOOKUP_NAMES } from '../../core/lookup/lookup';
import { temporaryFolder } from '../../signaling-server/testing/test-owner';
import { CURRENT } from '../harness/builds';
import { flowerCdn } from '../installing/command';
import { PINNED_SERVER, pinned, pinnedText } from './pinned-release';
import { commandsOf } from './probes/commands';

test("every command, flag, setting and scenario of the release's is still there", async () => {
  const today = await commandsOf(CURRENT.command);
  for (const [command, names] of Object.entries(pinned('commands.json')))
    expect(today[command], command).toEqual(expect.arrayContaining(names));
});

test('init still writes flower.js and prints the same tag', async () => {
  const cwd = temporaryFolder(onTestFinished);
  const { output } = await flowerCdn(['init', '.', '--server', PINNED_SERVER], { cwd, command: CURRENT.command });
  expect(output).toContain('<script async src="/flower.js"></script>');
  expect(readFileSync(join(cwd, 'flower.js'), 'utf8')).toContain(PINNED_SERVER);
});

test.each(LOOKUP_NAMES)("doctor can read the release's installed %s script", (lookup) => {
  const facts = { server: new URL(PINNED_SERVER), consent: 'notice', lookup, protocol: 1 };
  expect(readScript(pinnedText(`${lookup}.js.gz`))).toMatchObject(facts);
});
