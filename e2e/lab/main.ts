import { Command } from 'commander';
import { loadScripts, runTrial } from './trial';

const command = new Command('npm run lab --')
  .description('Checks the product in real browsers, on a simulated wide-area network.')
  .argument('[checks...]', 'names of files in e2e/lab/checks; all, if none is given')
  .option('--verbose', "print where the measured visitor's files came from", false)
  .parse();

for (const check of await loadScripts(new URL('checks/', import.meta.url), command.args)) {
  console.log(`${check.name}: ${check.about}`);
  check.prepare?.(['flower']);
  const figures = await runTrial(check, 'flower', command.opts().verbose);
  console.log(figures ? `  passed ${JSON.stringify(figures)}` : '  FAILED');
  if (!figures) process.exitCode = 1;
}
