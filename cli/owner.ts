import type { Command } from 'commander';
import { RUNNING_FILE, type Running, readDataFile, TOKEN_FILE } from '../signaling-server/database/data-dir';
import type { Action, OwnerCommand } from '../signaling-server/owner/commands';
import { takeFlagsFromEnvironment } from './environment';
import { parseHttpUrl, parseServer, parseToken } from './flags';
import { DEFAULT_DATA_DIR } from './serve/flags';
import { UsageError } from './usage-error';

interface OwnerFlags extends OwnerCommand {
  data: string;
  server?: string;
  token?: string;
}

const ANSWER_MS = 10_000;

const PURGE_HELP = `
Examples:
  flower-cdn purge https://example.org/pictures/team.jpg
  flower-cdn purge /pictures/ --prefix
  flower-cdn purge --all --data /var/lib/flower-cdn`;

const switchHelp = (action: Action): string => `
Examples:
  flower-cdn ${action}
  FLOWER_TOKEN=… flower-cdn ${action} --server https://flower.example.org --site https://example.org`;

function readFromData(dir: string, name: string): string | undefined {
  try {
    return readDataFile(dir, name);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new UsageError(
      `The data folder "${dir}" cannot be read (${code}). Run this as the server's user, or with sudo.`,
    );
  }
}

/** After a crash the note is left behind, and its port may by now be another program's. */
function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function localServer(dir: string): string {
  const note = readFromData(dir, RUNNING_FILE);
  const running: Running | undefined = note && JSON.parse(note);
  if (running && isAlive(running.pid)) return running.url;
  throw new UsageError(
    `No server is running with the data folder "${dir}". Give its folder with --data, or its URL with --server.`,
  );
}

async function send(action: Action, { data, server, token, ...details }: OwnerFlags): Promise<void> {
  const url = server ?? localServer(data);
  const secret = token ?? readFromData(data, TOKEN_FILE);
  if (!secret) throw new UsageError(`There is no token in "${data}". Give the server's with --token or FLOWER_TOKEN.`);
  const response = await fetch(`${url}api/${action}`, {
    method: 'POST',
    headers: { Authorization: `Bearer ${secret}` },
    body: JSON.stringify(details),
    redirect: 'manual',
    signal: AbortSignal.timeout(ANSWER_MS),
  }).catch((error) => {
    const cause = error.cause?.code ?? error.cause?.message ?? 'no answer';
    throw new UsageError(`The server at ${url} cannot be reached (${cause}). Check that it runs, and --server.`);
  });
  if (response.status === 401) {
    throw new UsageError(
      `The server refuses the token. Give --token what is in the file "${TOKEN_FILE}" in its data folder, or what it was started with.`,
    );
  }
  const answer = await response.json().catch(() => undefined);
  if (typeof answer?.message !== 'string') {
    throw new UsageError(`${url} does not answer as a Flower-CDN server (status ${response.status}). Check --server.`);
  }
  if (!response.ok) throw new UsageError(answer.message);
  console.log(answer.message);
}

function purge(target: string | undefined, flags: OwnerFlags): Promise<void> {
  if (Boolean(target) !== Boolean(flags.all)) return send('purge', { ...flags, target });
  throw new UsageError('Give either a URL, like "flower-cdn purge /pictures/team.jpg", or --all.');
}

function addCommand(program: Command, action: Action, description: string): Command {
  const command = program
    .command(action)
    .description(description)
    .option('--data <dir>', 'the data folder of a server on this machine', DEFAULT_DATA_DIR)
    .option('--server <url>', 'the URL of a server elsewhere', parseServer)
    .option('--token <secret>', "the server's token (default: the one in the data folder)", parseToken)
    .option('--site <url>', 'only this site (default: all)', (text) => parseHttpUrl('--site', text).href);
  takeFlagsFromEnvironment(command, ['data', 'server', 'token']);
  return command;
}

export function addOwnerCommands(program: Command): void {
  addCommand(program, 'purge', 'make visitors drop their copies of a file, a folder or everything')
    .argument('[url]', 'a URL or a path')
    .option('--prefix', 'also everything that starts like it')
    .option('--all', 'everything')
    .addHelpText('after', PURGE_HELP)
    .action(purge);
  for (const [action, description] of [
    ['pause', 'stop all sharing until "resume"; the site then sends everything itself'],
    ['resume', 'start sharing again after "pause"'],
  ] as const) {
    addCommand(program, action, description)
      .addHelpText('after', switchHelp(action))
      .action((flags: OwnerFlags) => send(action, flags));
  }
}
