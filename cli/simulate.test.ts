import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { expect, it, onTestFinished } from 'vitest';
import { addSimulateCommand } from './simulate';
import { UsageError } from './usage-error';

function simulate(...args) {
  const program = new Command().exitOverride();
  addSimulateCommand(program);
  return program.parseAsync(['simulate', ...args], { from: 'user' });
}

it.each([
  [['flour'], 'The scenario cannot be "flour". Choose from: flower, visitors, flash-crowd, hybrid'],
  [['flower', '--seed', '1.5'], '--seed cannot be "1.5". Give a whole number'],
  [['hybrid', '--sweep'], 'The scenario "hybrid" has no sweep. Leave out --sweep.'],
  [['flower', '--long'], 'The scenario "flower" has no long run. Leave out --long.'],
])('refuses %j with the cause and the fix', async (args, message) => {
  const error = await simulate(...args).catch((error) => error);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toContain(message);
});

it('refuses a plot folder that it cannot make, before it simulates', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'flower-plots-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'file'), '');
  await expect(simulate('flower', '--plot', join(folder, 'file', 'plots'))).rejects.toThrow('--plot cannot write to');
});
