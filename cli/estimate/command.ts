import { existsSync, statSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { parseChoice, parseHttpUrl, parseWholeNumber } from '../flags';
import { UsageError } from '../usage-error';
import type { EstimateFlags, Subject } from './run';

const URL_EXAMPLE = 'flower-cdn estimate https://example.org --visits-per-day 2000';
const HELP = `
It reads the common, combined and virtual-host logs of Apache and nginx, and Caddy's JSON, plain or gzipped.
The log stays on this machine. With no log, it reads a few pages of your site and makes up visits to them.

Examples:
  flower-cdn estimate /var/log/nginx/access.log*
  ssh example.org cat /var/log/apache2/access.log | flower-cdn estimate - --json
  ${URL_EXAMPLE} --mirrors 1`;

const MAX_MIRRORS_ASSUMED = 32;
const MAX_VISITS_PER_DAY = 1_000_000;

function subjectOf(named: string[], visitsPerDay: number | undefined): Subject {
  const [first] = named;
  if (visitsPerDay !== undefined) {
    if (!first || named.length > 1 || first === '-' || (existsSync(first) && statSync(first).isFile()))
      throw new UsageError(`--visits-per-day goes with one URL and no log, like: ${URL_EXAMPLE}`);
    return { url: parseHttpUrl('The site', first), visitsPerDay };
  }
  if (named.some((name) => /^https?:\/\//i.test(name)))
    throw new UsageError(`With a URL, say how many visits the site has, like: ${URL_EXAMPLE}`);
  if (!first && process.stdin.isTTY)
    throw new UsageError(`No log was named. Try: flower-cdn estimate /var/log/nginx/access.log, or ${URL_EXAMPLE}`);
  return first ? [...new Set(named)] : ['-'];
}

async function estimate(named: string[], flags: EstimateFlags & { visitsPerDay?: number }): Promise<void> {
  const subject = subjectOf(named, flags.visitsPerDay);
  // Loaded only now, so that the other commands start quickly.
  const { runEstimate } = await import('./run');
  // By default the heap may grow to several times what is in use, which a small server does not have.
  setFlagsFromString('--heap-growing-percent=15');
  console.log(await runEstimate(subject, flags));
}

export function addEstimateCommand(program: Command): void {
  program
    .command('estimate')
    .description("replay your web server's log in the simulator: what would this site save?")
    .argument('[log...]', 'access logs, in any order; - or none is standard input. Or the URL of your site')
    .option('--json', 'print the figures as JSON, and nothing else')
    .option('--visits-per-day <n>', 'for a URL: how many visits the site has', (text) =>
      parseWholeNumber('--visits-per-day', text, 1, MAX_VISITS_PER_DAY),
    )
    .option('--mirrors <n>', "how many mirrors or supporters' tabs are always online (default: 0)", (text) =>
      parseWholeNumber('--mirrors', text, 0, MAX_MIRRORS_ASSUMED),
    )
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
