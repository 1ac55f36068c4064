import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { LOOKUP_NAMES, type LookupName } from '../core/lookup/lookup';
import { UsageError } from './usage-error';

// A parser takes the flag's name for its message: `.option('--port <n>', '…', (text) => parsePort('--port', text))`.

export function parseWholeNumber(flag: string, text: string, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
  if (value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `from ${min} to ${max}`;
  throw new UsageError(`${flag} cannot be "${text}". Give a whole number ${range}.`);
}

/** 0 stands for any free port. */
export const parsePort = (flag: string, text: string): number => parseWholeNumber(flag, text, 0, 65_535);

export function parseChoice<Choice extends string>(flag: string, text: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === text);
  if (choice) return choice;
  throw new UsageError(`${flag} cannot be "${text}". Choose from: ${choices.join(', ')}.`);
}

export function parseHttpUrl(flag: string, text: string): URL {
  const trimmed = text.trim();
  if (!/^[a-z][a-z\d+.-]*:\/\//i.test(trimmed)) {
    const rest = trimmed.replace(/^(https?:)?\/*/i, '');
    const scheme = /^(localhost|127\.|\[::1\])/.test(rest) ? 'http' : 'https';
    const example = /^[\w[]/.test(rest) && URL.canParse(`${scheme}://${rest}`) ? rest : 'example.org';
    throw new UsageError(`${flag} "${text}" has no scheme. Write it like ${scheme}://${example}`);
  }
  if (!URL.canParse(trimmed)) throw new UsageError(`${flag} "${text}" is not a URL. Write it like https://example.org`);
  const url = new URL(trimmed);
  if (url.protocol !== 'http:' && url.protocol !== 'https:') {
    throw new UsageError(`${flag} "${text}" is not a web address. Start it with https:// or http://`);
  }
  if (url.username || url.password) throw new UsageError(`${flag} has a user name or password in it. Leave them out.`);
  return url;
}

/** The URL of a signaling server, ending in a slash. */
export function parseServer(text: string): string {
  const { origin, pathname } = parseHttpUrl('--server', text.replace(/^ws(s?):/i, 'http$1:'));
  return origin + pathname.replace(/(\/peerjs|\/dashboard)?\/*$/, '/');
}

export function parseToken(text: string): string {
  if (/^[!-~]{16,200}$/.test(text)) return text;
  throw new UsageError(
    '--token must be 16 to 200 letters, digits or signs, with no space. "openssl rand -hex 24" makes one.',
  );
}

/** Volunteers are told it, so it may be a phrase. */
export function parseMirrorToken(flag: string, text: string): string {
  if (/^\P{C}{1,200}$/u.test(text.trim())) return text.trim();
  throw new UsageError(`${flag} must be one line of 1 to 200 characters. "openssl rand -hex 24" makes one.`);
}

/** Gives the absolute path of a folder that exists. */
export function parseFolder(text: string): string {
  const fix = "Give the folder that holds the site's files.";
  let isFolder: boolean;
  try {
    isFolder = statSync(text).isDirectory();
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code === 'EACCES' ? 'is closed to this user' : 'does not exist';
    throw new UsageError(`The folder "${text}" ${cause}. ${fix}`);
  }
  if (!isFolder) throw new UsageError(`"${text}" is a file, not a folder. ${fix}`);
  return resolve(text);
}

/** Turns a failure to listen into advice. Any other error comes back as it is. */
export function explainListenError(error: unknown): unknown {
  const { code, port, address, hostname, syscall } = error as Record<string, string | undefined>;
  const what = `${syscall === 'bind' ? 'UDP port' : 'Port'} ${port}`;
  switch (code) {
    case 'EADDRINUSE':
      return new UsageError(`${what} is in use. Stop the program that has it, or choose another with --port.`);
    case 'EACCES':
      return port ? new UsageError(`${what} is closed to this user. Choose one above 1023 with --port.`) : error;
    case 'EADDRNOTAVAIL':
    case 'EAFNOSUPPORT':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return new UsageError(
        `--host "${hostname ?? address}" is not an address of this machine. Leave it out to listen on all of them.`,
      );
    default:
      return error;
  }
}

export const parseLookup = (text: string): LookupName => parseChoice('--lookup', text, LOOKUP_NAMES);
