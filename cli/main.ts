#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import { addDemoCommand } from './demo/command';
import { addDoctorCommand } from './doctor/command';
import { addEstimateCommand } from './estimate/command';
import { addInitCommand } from './init/command';
import { addMirrorCommand } from './mirror';
import { addOwnerCommands } from './owner';
import { addServeCommand } from './serve/command';
import { addSimulateCommand } from './simulate';
import { UsageError } from './usage-error';

const EXAMPLES = `
Examples:
  flower-cdn demo                                               see it work on this machine
  flower-cdn estimate /var/log/nginx/access.log                 see what your site would save
  flower-cdn serve --site https://example.org                   run the signaling server
  flower-cdn init ./public --server https://flower.example.org  write ./public/flower.js
  flower-cdn doctor https://example.org                         check the installation
  flower-cdn mirror --help                                      lend a spare machine to a site

Then add this to your pages:
  <script async src="/flower.js"></script>`;

const program = new Command('flower-cdn')
  .description(manifest.description)
  .version(manifest.version)
  .addHelpText('after', EXAMPLES)
  .configureOutput({ outputError: () => undefined })
  .exitOverride();

addServeCommand(program);
addInitCommand(program);
addDoctorCommand(program);
addEstimateCommand(program);
addOwnerCommands(program);
addMirrorCommand(program);
addDemoCommand(program);
addSimulateCommand(program);

/** Commander names the cause; this adds where to find the fix. */
function explain({ message }: CommanderError): string {
  const command = program.commands.find((each) => each.name() === program.args[0]);
  const cause = message.replace(/^error: (.)/, (_, first: string) => first.toUpperCase()).replace(/\.$/, '');
  return `${cause}. See "flower-cdn ${command ? `${command.name()} ` : ''}--help".`;
}

function fail(message: string): void {
  console.error(`flower-cdn: ${message.replace(/\p{Cc}+/gu, ' ')}`);
  process.exitCode = 1;
}

// No top-level await: a lazily loaded chunk may import this one, and the two would wait for each other.
program.parseAsync().catch((error) => {
  if (error instanceof UsageError) fail(error.message);
  else if (!(error instanceof CommanderError)) throw error;
  else if (error.exitCode === 0 || error.code === 'commander.help') process.exitCode = error.exitCode;
  else fail(explain(error));
});
