import { isIPv6 } from 'node:net';
import type { Command } from 'commander';
import { PAGE_MODES, type Settings } from '../core/settings';
import { DataDirError } from '../signaling-server/data-dir';
import type { RunningServer } from '../signaling-server/server';
import { siteRoot } from '../signaling-server/sites';
import { explainListenError, parseChoice, parseHttpUrl, parsePort } from './flags';
import { describeSettings, parseLandmark, parseSetting } from './settings-flag';
import { UsageError } from './usage-error';

interface ServeFlags {
  site?: string[];
  host?: string;
  port: number;
  data: string;
  exclude?: string[];
  landmark?: string[];
  pages?: Settings['pages'];
  set?: Partial<Settings>;
}

const HELP = `
Examples:
  flower-cdn serve --site https://example.org
  flower-cdn serve --site https://example.org --site https://example.net/club/ --port 9000
  flower-cdn serve --site https://example.org --exclude /members/ '*.zip' --set maxHolders=4

Settings for --set, with their defaults:
${describeSettings()}`;

/** Makes a flag repeatable. */
const each =
  (parse: (text: string) => string) =>
  (text: string, earlier: string[] = []): string[] => [...earlier, parse(text)];

function parseHost(text: string): string {
  const host = text.replace(/^\[(.*)\]$/, '$1');
  if (isIPv6(host) || /^[\w.-]+$/.test(host)) return host;
  throw new UsageError(`--host "${text}" is not an address. Give one like 127.0.0.1, with no scheme or port.`);
}

function parseExclusion(text: string): string {
  if (!text.trim()) throw new UsageError('--exclude is empty. Give a path like /members/');
  return text.replace(/^https?:\/\/[^/]*\/?/i, '/');
}

async function start({ site, host, port, data, exclude, landmark, pages, set }: ServeFlags): Promise<RunningServer> {
  if (!site) throw new UsageError('No site was named. Add one, like --site https://example.org');
  // Loaded only now, so that the other commands start quickly.
  const [{ startServer }, { pino }] = await Promise.all([import('../signaling-server/server'), import('pino')]);
  const settings = { ...set, ...(landmark && { landmarks: landmark }), ...(pages && { pages }) };
  const log = pino({ base: null }, process.stderr);
  try {
    return await startServer({
      sites: site.map((url) => ({ url })),
      host,
      port,
      dataDir: data,
      exclude,
      settings,
      log,
    });
  } catch (error) {
    if (!(error instanceof DataDirError)) throw explainListenError(error);
    throw new UsageError(`The data folder "${data}" ${error.message}. Choose another with --data.`);
  }
}

async function serve(flags: ServeFlags, { args: [stray] }: Command): Promise<void> {
  if (stray) throw new UsageError(`"${stray}" has no flag before it. Name a site like --site https://example.org`);
  const server = await start(flags);
  // A second signal finds no handler, and so ends the process at once.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void server.close());
  const { host = 'localhost', site = [] } = flags;
  const url = `http://${isIPv6(host) ? `[${host}]` : host}:${server.port}`;
  console.log(`Flower-CDN is listening on ${url}${flags.host ? '' : ' and every other address of this machine'}.`);
  for (const root of new Set(site.map((each) => siteRoot(each).href))) console.log(`Site: ${root}`);
  console.log(`Visitors must reach port ${server.port} by TCP (signaling) and by UDP (STUN).`);
  console.log("Next: flower-cdn init <the site's folder> --server <this server's public URL>");
}

export function addServeCommand(program: Command): void {
  program
    .command('serve')
    .description('run the signaling server')
    .option(
      '--site <url...>',
      'a site to serve; at least one is required',
      each((text) => parseHttpUrl('--site', text).href),
    )
    .option('--host <address>', 'the address to listen on (default: all)', parseHost)
    .option('--port <number>', 'the port, for TCP and UDP', (text) => parsePort('--port', text), 8787)
    .option('--data <dir>', "the folder for the server's own files", './flower-data')
    .option(
      '--exclude <pattern...>',
      'never share paths that start like this; * matches anything',
      each(parseExclusion),
    )
    .option(
      '--landmark <url...>',
      'a URL of yours that visitors time, to find their locality (default: by time zone)',
      each((text) => parseLandmark('--landmark', text)),
    )
    .option('--pages <mode>', 'when pages come from peers: fallback (default), always or never', (text) =>
      parseChoice('--pages', text, PAGE_MODES),
    )
    .option('--set <name=value>', 'change a setting of the peers; repeatable', (text, earlier?: Partial<Settings>) => ({
      ...earlier,
      ...parseSetting(text),
    }))
    .addHelpText('after', HELP)
    .allowExcessArguments()
    .action(serve);
}
