import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { parseChoice, parseWholeNumber } from '../flags';
import { UsageError } from '../usage-error';
import type { EstimateFlags } from './run';

const HELP = `
It reads the common, combined and virtual-host logs of Apache and nginx, and Caddy's JSON, plain or gzipped.
The log stays on this machine.

Examples:
  flower-cdn estimate /var/log/nginx/access.log*
  ssh example.org cat /var/log/apache2/access.log | flower-cdn estimate - --json`;

async function estimate(named: string[], flags: EstimateFlags): Promise<void> {
  if (!named.length && process.stdin.isTTY) {
    throw new UsageError('No log was named. Give one, like: flower-cdn estimate /var/log/nginx/access.log');
  }
  // Loaded only now, so that the other commands start quickly.
  const { runEstimate } = await import('./run');
  // By default the heap may grow to several times what is in use, which a small server does not have.
  setFlagsFromString('--heap-growing-percent=15');
  const files = named.length ? [...new Set(named)] : ['-'];
  console.log(await runEstimate(files, flags));
}

export function addEstimateCommand(program: Command): void {
  program
    .command('estimate')
    .description("replay your web server's log in the simulator: what would this site save?")
    .argument('[log...]', 'access logs, in any order; - or none is standard input')
    .option('--json', 'print the figures as JSON, and nothing else')
    .option(
      '--stay <seconds>',
      'how long a page usually stays open after its last request (default: 30, or 60 on a local network)',
      (text) => parseWholeNumber('--stay', text, 1, 3_600),
    )
    .option(
      '--blocked <percent>',
      'the pairs of visitors that cannot connect (default: 20, or 0 on a local network)',
      (text) => parseWholeNumber('--blocked', text, 0, 100),
    )
    .option(
      '--network <kind>',
      'where visitors are: internet, or local as in a school (default: as the log shows)',
      (text) => parseChoice('--network', text, ['internet', 'local']),
    )
    .addHelpText('after', HELP)
    .action(estimate);
}
