import { existsSync, statSync } from 'node:fs';
import type { Command } from 'commander';
import { CLUSTER_MODELS, CLUSTER_SETTINGS, type ClusterModel } from '../core/pool/cluster/settings';
import { MAX_MIRROR_NAME_LENGTH } from '../core/protocol/mirrors';
import type { SitemapSource } from '../mirror/fill/site-paths';
import { MirrorError } from '../mirror/mirror-error';
import type { RunOptions } from '../mirror/run';
import { siteRoot } from '../signaling-server/rooms/sites';
import { takeFlagsFromEnvironment } from './environment';
import { parseChoice, parseHttpUrl, parseMirrorToken, parseServer, parseWholeNumber } from './flags';
import { UsageError } from './usage-error';

const HELP = `
Examples:
  flower-cdn mirror --server https://flower.example.org --site https://example.org --token SECRET
  flower-cdn mirror … --max-disk 20GB --max-upload 10 --name "Library back office"
  flower-cdn mirror … --sitemap                      (fetch the site's files before anyone asks)
  flower-cdn mirror … --sitemap https://example.org/wp-sitemap.xml

The token is the one that the site's owner gave to "flower-cdn serve --mirror-token". A mirror needs no open port.

Every flag is also an environment variable: FLOWER_TOKEN, FLOWER_MAX_DISK and so on. FLOWER_SITEMAP=yes finds the site's own.`;

const GB = 1e9;
const MIN_BYTES = 100_000;
/** A visitor on a fast link would take more for a flood. */
const MAX_MBPS = 200;
const MODELS = Object.keys(CLUSTER_MODELS) as ClusterModel[];

interface MirrorFlags {
  server?: string;
  site?: URL;
  token?: string;
  data: string;
  name?: string;
  maxDisk?: number;
  maxUpload?: number;
  maxDailyUpload?: number;
  sitemap?: SitemapSource[] | true;
  clusterModel?: ClusterModel;
  clusterLatency?: number;
  udpPort?: number;
}

/** `500MB`, `1.5 GiB`, `2g`, or a number of bytes. */
export function parseSize(flag: string, text: string): number {
  const [, amount, prefix = '', binary] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i)?)?b?$/i.exec(text.trim()) ?? [];
  const power = prefix ? 1 + 'kmgt'.indexOf(prefix.toLowerCase()) : 0;
  const bytes = Math.round(Number(amount) * (binary ? 1024 : 1000) ** power);
  if (bytes >= MIN_BYTES && Number.isSafeInteger(bytes)) return bytes;
  throw new UsageError(`${flag} cannot be "${text}". Give a size of 100kB or more with its unit, like 500MB or 1.5GB.`);
}

/** Gives bits a second. `MB/s` is refused, since those who write it may mean either. */
export function parseRate(flag: string, text: string): number {
  const mbps = Number(/^(\d+(?:\.\d+)?) ?(?:[Mm](?:bits?(?:\/s)?|bps|b\/s)?)?$/.exec(text.trim())?.[1]);
  if (mbps >= 1) return Math.min(mbps, MAX_MBPS) * 1e6;
  throw new UsageError(`${flag} cannot be "${text}". Give megabits a second, 1 or more, like 20.`);
}

function parseName(text: string): string {
  const name = text.trim();
  if (name.length <= MAX_MIRROR_NAME_LENGTH && !/\p{Cc}/u.test(name)) return name;
  throw new UsageError(`--name must be one line of ${MAX_MIRROR_NAME_LENGTH} characters at most. Shorten it.`);
}

function parseSitemapSource(text: string, earlier?: SitemapSource[] | true): SitemapSource[] {
  const sources = Array.isArray(earlier) ? earlier : [];
  if (/^(true|yes|1)$/i.test(text)) return [...sources, true];
  if (/^https?:/i.test(text)) return [...sources, parseHttpUrl('--sitemap', text)];
  if (existsSync(text) && statSync(text).isFile()) return [...sources, text];
  throw new UsageError(
    `--sitemap "${text}" is not a file here. Give a whole URL, like https://example.org/sitemap.xml`,
  );
}

function optionsOf(flags: MirrorFlags): RunOptions {
  const { server, site, token, sitemap = [] } = flags;
  if (!server) throw new UsageError('No server was named. Add it, like --server https://flower.example.org');
  if (!site) throw new UsageError('No site was named. Add it, like --site https://example.org');
  if (!token)
    throw new UsageError(`No token was given. Ask the site's owner for the mirror token, and add it with --token.`);
  return {
    serverUrl: server,
    site,
    token,
    dataDir: flags.data,
    name: flags.name ?? '',
    maxDiskBytes: flags.maxDisk ?? 2 * GB,
    maxUploadBps: flags.maxUpload ?? 25e6,
    maxUploadBytesPerDay: flags.maxDailyUpload ?? 20 * GB,
    sitemaps: sitemap === true ? [true] : sitemap,
    clusterModel: flags.clusterModel ?? CLUSTER_SETTINGS.model,
    clusterLatencyMs: flags.clusterLatency ?? CLUSTER_SETTINGS.thresholdMs,
    udpPort: flags.udpPort,
  };
}

async function mirror(flags: MirrorFlags): Promise<void> {
  const options = optionsOf(flags);
  // A second signal finds no handler, and so ends the process at once.
  const stopped = new Promise<void>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => resolve());
  });
  // Loaded only now, so that the other commands need no native module.
  const { runMirror } = await import('../mirror/run');
  try {
    await runMirror(options, stopped);
  } catch (error) {
    throw error instanceof MirrorError ? new UsageError(error.message) : error;
  } finally {
    // The WebRTC library's threads would keep the process alive.
    setImmediate(() => process.exit());
  }
}

export function addMirrorCommand(program: Command): void {
  const command = program
    .command('mirror')
    .description('make this machine an always-on peer of a site')
    .option('--server <url>', "the site's signaling server; required", parseServer)
    .option('--site <url>', 'the site; required', (text) => siteRoot(parseHttpUrl('--site', text).href))
    .option('--token <secret>', "the owner's mirror token; required", (text) => parseMirrorToken('--token', text))
    .option('--data <dir>', 'the folder for the files', './flower-mirror')
    .option('--name <text>', "what the owner's dashboard calls this mirror", parseName)
    .option('--max-disk <size>', 'the most to store (default: 2GB)', (text) => parseSize('--max-disk', text))
    .option('--max-upload <mbit/s>', 'the most to upload a second (default: 25)', (text) =>
      parseRate('--max-upload', text),
    )
    .option('--max-daily-upload <size>', 'the most to upload a day (default: 20GB)', (text) =>
      parseSize('--max-daily-upload', text),
    )
    .option(
      '--udp-port <number>',
      'use only this port; open it, and visitors behind strict routers can link too',
      (text) => parseWholeNumber('--udp-port', text, 1, 65_535),
    )
    .option(
      '--sitemap [url-or-file...]',
      "fetch what a sitemap lists, now and daily (the site's own, if none is named)",
      parseSitemapSource,
    )
    .option(
      '--cluster-model <model>',
      `how nearby mirrors pool their disks: ${MODELS.join(', ')} (default: ${CLUSTER_SETTINGS.model})`,
      (text) => parseChoice('--cluster-model', text.toLowerCase(), MODELS),
    )
    .option(
      '--cluster-latency <ms>',
      `the longest round trip within a cluster; 0 joins none (default: ${CLUSTER_SETTINGS.thresholdMs})`,
      (text) => parseWholeNumber('--cluster-latency', text, 0, 1_000),
    );
  takeFlagsFromEnvironment(command);
  command.addHelpText('after', HELP).action(mirror);
}
