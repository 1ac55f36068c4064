import { mkdirSync, writeFileSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import type { Side } from '../lab/lab';
import { DEFAULT_WAN, loadScripts, runTrial } from '../lab/trial';
import type { Case } from './case';
import { plot } from './plot';
import { type CaseResult, SIDES, summarise, type Trials, table } from './summary';

const command = new Command('npm run bench --')
  .description('Measures the product against the origin alone, in real browsers on a simulated wide-area network.')
  .argument('[cases...]', 'names of files in e2e/bench/cases; all, if none is given')
  .option('--runs <count>', 'runs of each side', '3')
  .addOption(new Option('--only <sides...>', 'run only these sides').choices(SIDES))
  .option('--out <folder>', 'where results.json, results.md and results.svg go', 'bench-results')
  .option('--verbose', "print where the measured visitor's files came from", false)
  .parse();
const options = command.opts<{ runs: string; only?: Side[]; out: string; verbose: boolean }>();
if (!/^[1-9]\d?$/.test(options.runs)) command.error('--runs takes a whole number from 1 to 99.');

const runs = Number(options.runs);
const machine = { cpu: cpus()[0]?.model, cores: cpus().length, node: process.version, loadBefore: loadavg()[0] ?? 0 };
if (machine.loadBefore > machine.cores) console.error('This machine is busy, so the times below will be too long.');
const results: CaseResult[] = [];
const cases = await loadScripts<Case>(new URL('cases/', import.meta.url), command.args);
mkdirSync(options.out, { recursive: true });

for (const script of cases) {
  const { name, about, rows, wan = DEFAULT_WAN } = script;
  const sides = (script.sides ?? ['plain', 'flower']).filter((side) => options.only?.includes(side) ?? true);
  console.error(`${name}: ${about}`);
  script.prepare?.(sides);
  const trials: Trials = {};
  // The sides take turns, so that a busy spell of the machine falls on all of them.
  for (let run = 1; run <= runs; run++) {
    for (const side of sides) {
      const figures = (await runTrial(script, side, options.verbose)) ?? null;
      const shown = JSON.stringify(figures ?? 'FAILED', (_, v) => (typeof v === 'number' ? Number(v.toFixed(2)) : v));
      console.error(`  ${side} ${run}/${runs} ${shown}`);
      trials[side] = [...(trials[side] ?? []), figures];
    }
  }
  results.push({ name, about, wan, outcomes: rows.map((row) => summarise(row, trials)), trials });
  writeFileSync(join(options.out, 'results.json'), `${JSON.stringify({ machine, runs, results }, null, 2)}\n`);
  writeFileSync(join(options.out, 'results.md'), `${table(results)}\n`);
  writeFileSync(join(options.out, 'results.svg'), plot(results));
}

console.log(`\n${table(results)}\n\nMedians of ${runs}, with least and most. JSON and a plot are in ${options.out}.`);
const verdicts = results.flatMap(({ outcomes }) => outcomes.map(({ verdict }) => verdict));
if (verdicts.includes('MISSED') || verdicts.includes('FAILED')) process.exitCode = 1;
