import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Command, Option } from 'commander';
import { runInProcesses, serveRun } from '../simulator/processes';
import { renderPlot } from '../simulator/report/plot';
import { progressTo } from '../simulator/report/progress';
import { formatTable, roundRow } from '../simulator/report/table';
import type { Scenario } from '../simulator/scenario';
import { SCENARIOS } from '../simulator/scenarios';
import { parseChoice, parseWholeNumber } from './flags';
import { UsageError } from './usage-error';

interface SimulateFlags {
  seed: number;
  json?: boolean;
  sweep?: boolean;
  long?: boolean;
  plot?: string;
  run?: number;
}

const NAMES = Object.keys(SCENARIOS) as (keyof typeof SCENARIOS)[];

const HELP = `
Scenarios:
${NAMES.map((name) => `  ${name.padEnd(13)}${SCENARIOS[name].summary}`).join('\n')}

Examples:
  flower-cdn simulate visitors
  flower-cdn simulate flower --seed 2 --json
  flower-cdn simulate flower --sweep --plot ./plots`;

function writePlots(folder: string, files: [name: string, svg: string][]): void {
  try {
    mkdirSync(folder, { recursive: true });
    for (const [name, svg] of files) writeFileSync(join(folder, `${name}.svg`), svg);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new UsageError(`--plot cannot write to "${folder}" (${code}). Give a folder that this user may write to.`);
  }
}

async function simulate(text: string, { seed, json, sweep, long, plot, run }: SimulateFlags): Promise<void> {
  const name = parseChoice('The scenario', text, NAMES);
  const scenario: Scenario = SCENARIOS[name];
  const variant = sweep ? 'sweep' : long ? 'long' : undefined;
  const study = scenario[variant ?? 'study'];
  if (!study)
    throw new UsageError(`The scenario "${name}" has no ${sweep ? 'sweep' : 'long run'}. Leave out --${variant}.`);
  if (run !== undefined) return serveRun(study, run, seed);
  // A bad folder should show before the wait, not after it.
  if (plot !== undefined) writePlots(plot, []);

  const progress = progressTo(process.stderr, `Simulating ${name}`);
  const args = ['simulate', name, `--seed=${seed}`, ...(variant ? [`--${variant}`] : [])];
  progress(0);
  const outcomes = await runInProcesses(
    study,
    (index) => [process.argv[1] as string, ...args, `--run=${index}`],
    progress,
  );
  progress(1);

  const { rows, published, plots } = study.report(outcomes);
  if (json) console.log(JSON.stringify({ scenario: name, seed, rows: rows.map(roundRow) }));
  else console.log(formatTable(rows.map(roundRow), published.map(roundRow)));
  if (plot !== undefined)
    writePlots(
      plot,
      plots.map((each) => [each.name, renderPlot(each)]),
    );
}

export function addSimulateCommand(program: Command): void {
  program
    .command('simulate')
    .description('run the protocol in virtual time, with thousands of peers')
    .argument('<scenario>', NAMES.join(', '))
    .option(
      '--seed <n>',
      'the same seed gives the same output',
      (text) => parseWholeNumber('--seed', text, 0, 2 ** 32 - 1),
      1,
    )
    .option('--json', 'print the rows as JSON, and nothing else')
    .option('--sweep', 'vary the main parameters instead (all but hybrid); takes several minutes')
    .addOption(new Option('--long', 'for visitors: add Kelips with 10,000 online, which is slow').conflicts('sweep'))
    .option('--plot <dir>', 'also write plots to this folder, as SVG')
    .addOption(new Option('--run <index>').argParser(Number).hideHelp())
    .addHelpText('after', HELP)
    .action(simulate);
}
