import { existsSync } from 'node:fs';
import { isIPv6 } from 'node:net';
import { join } from 'node:path';
import type { Command } from 'commander';
import { DataDirError, TOKEN_FILE } from '../../signaling-server/database/data-dir';
import { defineSites, type SiteOptions } from '../../signaling-server/rooms/sites';
import type { RunningServer, ServerOptions } from '../../signaling-server/server';
import { CertificateError } from '../../signaling-server/transport/certificate';
import { takeFlagsFromEnvironment } from '../environment';
import { explainListenError } from '../flags';
import { buildScript } from '../init/script';
import { describeSettings } from '../settings-flag';
import { UsageError } from '../usage-error';
import { addServeFlags, type ServeFlags } from './flags';
import { buildInstallation } from './installation';

const HELP = `
Examples:
  flower-cdn serve --site https://example.org
  flower-cdn serve --site https://example.org --tls-cert fullchain.pem --tls-key privkey.pem
  flower-cdn serve --site https://example.org --host 127.0.0.1 --trust-proxy    (behind nginx or Caddy)
  flower-cdn serve --site https://example.org --exclude /members/ '*.zip' --set maxHolders=4

Every flag is also an environment variable: FLOWER_SITE, FLOWER_TLS_CERT and so on. Separate several values with spaces.

Settings for --set, with their defaults:
${describeSettings()}`;

const isOneSite = (...urls: string[]): boolean => defineSites(urls.map((url) => ({ url }))).length === 1;

function sitesOf({ site: urls, origin: origins = [], assets }: ServeFlags): SiteOptions[] {
  if (!urls) throw new UsageError('No site was named. Add one, like --site https://example.org');
  const stray = origins.find(({ site }) => site && !urls.some((url) => isOneSite(url, site)));
  if (stray) throw new UsageError(`--origin names the site ${stray.site}, which is not served. Add it with --site.`);
  const general = origins.filter(({ site }) => !site);
  if (general.length > 1)
    throw new UsageError('Several --origin flags name no site. Write each like SITE_URL=ORIGIN_URL');
  return urls.map((url) => ({
    url,
    assets,
    fetchFrom: (origins.find(({ site }) => site && isOneSite(url, site)) ?? general[0])?.url,
  }));
}

function optionsOf(flags: ServeFlags): ServerOptions {
  const {
    host,
    port,
    token,
    mirrorToken,
    redis,
    exclude,
    landmark,
    pages,
    stalePages,
    tlsCert: cert,
    tlsKey: key,
    trustProxy,
    maxVisitors,
  } = flags;
  if (Boolean(cert) !== Boolean(key)) throw new UsageError('--tls-cert and --tls-key go together. Give both.');
  if (token && token === mirrorToken)
    throw new UsageError('--mirror-token is the same as --token, which volunteers must not know. Choose another.');
  return {
    sites: sitesOf(flags),
    host,
    // No proxy carries STUN, so visitors must reach it directly.
    stunHost: flags.stunHost ?? (trustProxy ? '::' : host),
    stunUrl: flags.stun,
    port,
    dataDir: flags.data,
    token,
    mirrorToken,
    tls: cert && key ? { cert, key } : undefined,
    trustProxy: trustProxy === true ? ['loopback'] : trustProxy,
    redis,
    exclude,
    lookup: flags.lookup,
    settings: {
      ...flags.set,
      ...(landmark && { landmarks: landmark }),
      ...(pages && { pages }),
      ...(stalePages && { stalePages }),
    },
    limits: maxVisitors ? { maxVisitors } : {},
    buildScript,
    buildInstallation,
  };
}

async function start(options: ServerOptions, level = 'info'): Promise<RunningServer> {
  // Loaded only now, so that the other commands start quickly.
  const [{ startServer }, { pino }] = await Promise.all([import('../../signaling-server/server'), import('pino')]);
  const format = {
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (name: string) => ({ level: name }) },
  };
  try {
    return await startServer({ ...options, log: pino({ base: null, level, ...format }, process.stderr) });
  } catch (error) {
    if (error instanceof CertificateError) throw new UsageError(`${error.message} Check --tls-cert and --tls-key.`);
    if (!(error instanceof DataDirError)) throw explainListenError(error);
    throw new UsageError(`The data folder "${options.dataDir}" ${error.message}. ${error.advice}`);
  }
}

function mirrorNotes(token: string | undefined): string[] {
  if (!token) return [];
  const warning = token.length < 16 ? ' It is short enough to guess; "openssl rand -hex 24" makes a better one.' : '';
  return [`Mirrors that know the mirror token are admitted.${warning}`];
}

function portsNote({ trustProxy, stunUrl }: ServerOptions, port: number): string {
  if (stunUrl) {
    const ours = trustProxy ? 'your proxy' : `port ${port} by TCP`;
    return `Visitors must reach ${ours}. Whoever runs ${stunUrl} sees their IP addresses: say so in your privacy policy.`;
  }
  return trustProxy
    ? `Visitors must reach your proxy, and port ${port} of this machine by UDP (STUN).`
    : `Visitors must reach port ${port} by TCP (signaling) and by UDP (STUN).`;
}

function greeting(options: ServerOptions, server: RunningServer, tokenFile: string, showsToken: boolean): string[] {
  const { host = 'localhost', tls, lookup } = options;
  const url = `${tls ? 'https' : 'http'}://${isIPv6(host) ? `[${host}]` : host}:${server.port}`;
  const tokenNote = options.token ? '' : ` (the token is in ${tokenFile})`;
  return [
    `Flower-CDN is listening on ${url}${options.host ? '' : ' and every other address of this machine'}.`,
    ...defineSites(options.sites).flatMap(({ root, assets }) => [
      `Site: ${root}`,
      ...assets.map((url) => `  and its files under ${url}`),
    ]),
    `Dashboard: ${url}/dashboard/${showsToken ? `#token=${server.token}` : tokenNote}`,
    portsNote(options, server.port),
    ...mirrorNotes(options.mirrorToken),
    `Next: flower-cdn init <the site's folder> --server <this server's public URL>${lookup ? ` --lookup ${lookup}` : ''}`,
  ];
}

async function serve(flags: ServeFlags, { args: [stray] }: Command): Promise<void> {
  if (stray) throw new UsageError(`"${stray}" has no flag before it. Name a site like --site https://example.org`);
  const options = optionsOf(flags);
  const tokenFile = join(flags.data, TOKEN_FILE);
  // A log gets the token once at most.
  const showsToken = !flags.token && (process.stdout.isTTY || !existsSync(tokenFile));
  // A log on a full disk, or one whose reader has gone, loses lines. It must not end the server.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  const server = await start(options, flags.logLevel);
  // A second signal finds no handler, and so ends the process at once.
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void server.close());
  if (options.tls) process.on('SIGHUP', server.reload);
  console.log(greeting(options, server, tokenFile, showsToken).join('\n'));
}

export function addServeCommand(program: Command): void {
  const command = addServeFlags(program.command('serve').description('run the signaling server'));
  takeFlagsFromEnvironment(command);
  command.addHelpText('after', HELP).allowExcessArguments().action(serve);
}
