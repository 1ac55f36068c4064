import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { runInProcesses } from './processes';

const study = { runs: [1, 3, 2, 2].map((weight) => ({ weight })) };

function commandOf(source) {
  const folder = mkdtempSync(join(tmpdir(), 'flower-runs-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'run.js'), source);
  return (index) => [join(folder, 'run.js'), String(index)];
}

it('gives the outcomes in the study’s order, whichever run ends first', async () => {
  const shares = [];
  const command = commandOf('process.send({ done: 1 }); process.send({ outcome: process.argv[2] });');
  expect(await runInProcesses(study, command, (done) => shares.push(done))).toEqual(['0', '1', '2', '3']);
  expect(shares.at(-1)).toBe(1);
});

it('fails when a run ends with no outcome', async () => {
  await expect(runInProcesses(study, commandOf('process.exit(7)'), () => {})).rejects.toThrow('exit code 7');
});
