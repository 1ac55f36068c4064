import { KELIPS_SETTINGS } from '../core/lookup/kelips/settings';
import { DEFAULT_SETTINGS, PAGE_MODES, type Settings } from '../core/protocol/settings';
import { parseChoice, parseHttpUrl, parseWholeNumber } from './flags';
import { UsageError } from './usage-error';

/** Browsers fire a longer timer at once. */
const MAX_MS = 2 ** 31 - 1;
/** A shorter period would keep every visitor's browser busy. */
const MIN_PERIOD_MS = 10;
/** Anywhere else, zero would stop a peer from working at all. */
const MAY_BE_ZERO =
  /^(pushDelayMs|blockedForMs|neighbours|queryHops|min\w+Bps|max(Download|Speculative|Store)Bytes|maxUploadBytesPerDay)$/;

/** `excluded` and `assets` are made from their own flags, and `kelips` from that lookup's own names. */
const SETTABLE = Object.entries(DEFAULT_SETTINGS).filter(([name]) => !['excluded', 'assets', 'kelips'].includes(name));
const KELIPS_ONLY = Object.entries(KELIPS_SETTINGS);

export const parseLandmark = (flag: string, text: string): string => parseHttpUrl(flag, text).href;

function parseNumber(flag: string, name: string, text: string, standard: number): number {
  if (!Number.isInteger(standard) && standard < 1) {
    if (/^(0?\.\d+|0|1(\.0+)?)$/.test(text)) return Number(text);
    throw new UsageError(`${flag} cannot be "${text}". Give a number from 0 to 1, such as ${standard}.`);
  }
  const least = name.endsWith('PeriodMs') ? MIN_PERIOD_MS : standard === 0 || MAY_BE_ZERO.test(name) ? 0 : 1;
  return parseWholeNumber(flag, text, least, name.endsWith('Ms') ? MAX_MS : undefined);
}

function parseValue(name: string, text: string, standard: unknown): unknown {
  const flag = `--set ${name}`;
  if (name === 'landmarks') return text ? text.split(',').map((url) => parseLandmark(flag, url)) : [];
  if (name === 'pages') return parseChoice(flag, text, PAGE_MODES);
  if (typeof standard === 'boolean') return parseChoice(flag, text, ['true', 'false']) === 'true';
  return typeof standard === 'number' ? parseNumber(flag, name, text, standard) : text;
}

/** Adds `NAME=VALUE` to the earlier ones. The value must be of the same kind as the setting's default. */
export function parseSetting(assignment: string, earlier: Partial<Settings> = {}): Partial<Settings> {
  const [, name, text = ''] = /^([^=]+)=(.*)$/.exec(assignment) ?? [];
  if (!name) throw new UsageError(`--set "${assignment}" is not NAME=VALUE. Write it like --set maxHolders=4`);
  const setting = [...SETTABLE, ...KELIPS_ONLY].find(([known]) => known === name);
  if (!setting) throw new UsageError(`There is no setting "${name}". "flower-cdn serve --help" lists them.`);
  const change = { [name]: parseValue(name, text, setting[1]) };
  return { ...earlier, ...(name in KELIPS_SETTINGS ? { kelips: { ...earlier.kelips, ...change } } : change) };
}

const describe = (settings: [string, unknown][]): string =>
  settings.map(([name, value]) => `  ${name}=${value}`).join('\n');

export const describeSettings = (): string =>
  `${describe(SETTABLE)}\n\nWith --lookup kelips:\n${describe(KELIPS_ONLY)}`;
