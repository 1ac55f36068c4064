import { isIP, isIPv6 } from 'node:net';
import type { Command } from 'commander';
import type { LookupName } from '../../core/lookup/lookup';
import { PAGE_MODES, type Settings } from '../../core/protocol/settings';
import {
  parseChoice,
  parseHttpUrl,
  parseLookup,
  parseMirrorToken,
  parsePort,
  parseToken,
  parseWholeNumber,
} from '../flags';
import { parseLandmark, parseSetting } from '../settings-flag';
import { UsageError } from '../usage-error';

const LOG_LEVELS = ['info', 'warn', 'error', 'silent'] as const;
export const DEFAULT_DATA_DIR = './flower-data';

export interface ServeFlags {
  site?: string[];
  /** With no site, it is for all. */
  origin?: { site?: string; url: string }[];
  host?: string;
  stunHost?: string;
  stun?: string;
  port: number;
  data: string;
  token?: string;
  mirrorToken?: string;
  tlsCert?: string;
  tlsKey?: string;
  trustProxy?: string[] | true;
  redis?: string;
  maxVisitors?: number;
  exclude?: string[];
  assets?: string[];
  landmark?: string[];
  pages?: Settings['pages'];
  stalePages?: true;
  lookup?: LookupName;
  set?: Partial<Settings>;
  logLevel?: (typeof LOG_LEVELS)[number];
}

/** Makes a flag repeatable. */
const each =
  <Value>(parse: (text: string) => Value) =>
  (text: string, earlier?: Value[]): Value[] => [...(Array.isArray(earlier) ? earlier : []), parse(text)];

function parseHost(flag: string, text: string): string {
  const host = text.replace(/^\[(.*)\]$/, '$1');
  if (isIPv6(host) || /^[\w.-]+$/.test(host)) return host;
  throw new UsageError(`${flag} "${text}" is not an address. Give one like 127.0.0.1, with no scheme or port.`);
}

/** Gives `stun:host:port`. The message does not repeat the text, since a TURN server's often holds a password. */
function parseStun(text: string): string {
  const [, host, port = '3478'] =
    /^(?:stun:(?:\/\/)?)?([a-z\d][a-z\d.-]{0,252}|\[[a-f\d:]+\])(?::(\d+))?$/i.exec(text.trim()) ?? [];
  // A browser refuses to make any link if it cannot read the URL.
  const address = `http://${host}:${port}`;
  if (host && Number(port) && URL.canParse(address)) return `stun:${new URL(address).hostname}:${Number(port)}`;
  throw new UsageError(
    '--stun is not a STUN server. Write it like stun:stun.example.org:3478; TURN and TLS are not used.',
  );
}

function parseExclusion(text: string): string {
  if (!text.trim()) throw new UsageError('--exclude is empty. Give a path like /members/');
  return text.replace(/^https?:\/\/[^/]*\/?/i, '/');
}

function parseOrigin(text: string): { site?: string; url: string } {
  const [, site, target = text] = /^([^=]+)=(.*)$/.exec(text) ?? [];
  const url = parseHttpUrl('--origin', target);
  if (url.pathname !== '/') throw new UsageError(`--origin "${target}" has a path. Write it like ${url.origin}`);
  return { site: site && parseHttpUrl('--origin', site).href, url: url.href };
}

function parseAssets(text: string): string {
  const { origin, pathname } = parseHttpUrl('--assets', text);
  if (/[?#*]/.test(text)) throw new UsageError(`--assets "${text}" is not a folder. Write it like ${origin}/pictures/`);
  return origin + pathname.replace(/\/?$/, '/');
}

function parseProxy(text: string): string {
  if (text === 'loopback' || text === 'localhost') return 'loopback';
  if (text === 'private') return 'uniquelocal';
  const [, address = '', bits] = /^([^/]+)(?:\/([1-9]\d*))?$/.exec(text) ?? [];
  if (isIP(address) && Number(bits ?? 0) <= (isIPv6(address) ? 128 : 32)) return text;
  throw new UsageError(
    `--trust-proxy cannot be "${text}". Give an address, a subnet like 10.0.0.0/8, loopback or private.`,
  );
}

/** The message does not repeat the URL, which may hold a password. */
function parseRedis(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^rediss?:$/.test(url.protocol) && url.hostname && /^\/?\d*$/.test(url.pathname)) return text;
  throw new UsageError('--redis is not a Redis URL. Write it like redis://127.0.0.1:6379');
}

export function addServeFlags(command: Command): Command {
  return command
    .option(
      '--site <url...>',
      'a site to serve; at least one is required',
      each((text) => parseHttpUrl('--site', text).href),
    )
    .option('--host <address>', 'the address to listen on (default: all)', (text) => parseHost('--host', text))
    .option('--port <number>', 'the port, for TCP and UDP', (text) => parsePort('--port', text), 8787)
    .option('--data <dir>', 'the folder for the token, the history and the records', DEFAULT_DATA_DIR)
    .option('--token <secret>', "the owner's token (default: made at the first start)", parseToken)
    .option('--mirror-token <secret>', 'admit the mirrors that know this (default: none is admitted)', (text) =>
      parseMirrorToken('--mirror-token', text),
    )
    .option('--tls-cert <file>', 'serve HTTPS with this certificate chain, reloaded on renewal')
    .option('--tls-key <file>', "the certificate's private key")
    .option(
      '--trust-proxy [address...]',
      "believe these proxies' X-Forwarded-For (default: on this machine)",
      each(parseProxy),
    )
    .option('--stun-host <address>', 'where STUN listens (default: as --host; all with --trust-proxy)', (text) =>
      parseHost('--stun-host', text),
    )
    .option('--stun <url>', 'send visitors to this STUN server, where ours gets no UDP (default: ours)', parseStun)
    .option(
      '--origin <url...>',
      'read the site from here, such as http://127.0.0.1:8080; SITE=URL for one of several',
      each(parseOrigin),
    )
    .option(
      '--assets <url...>',
      "also share the site's files under this URL of a bucket or media host",
      each(parseAssets),
    )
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
    .option('--stale-pages', 'let public pages stand in though they are marked no-cache or must-revalidate')
    .option('--lookup <name>', 'how peers find files: flower (default) or kelips; give init the same', parseLookup)
    .option('--set <name=value...>', 'change a setting of the peers', parseSetting)
    .option('--max-visitors <number>', 'turn newcomers away beyond this many (default: 50000)', (text) =>
      parseWholeNumber('--max-visitors', text, 1),
    )
    .option('--redis <url>', 'act as one with the other servers on this Redis', parseRedis)
    .option('--log-level <level>', 'info (default), warn, error or silent', (text) =>
      parseChoice('--log-level', text, LOG_LEVELS),
    );
}
