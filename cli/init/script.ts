import { readFile } from 'node:fs/promises';
import type { InstallConfig, ScriptConfig } from '../../core/install';
import type { LookupName } from '../../core/lookup/lookup';
import { SIGNALING_VERSION } from '../../core/protocol/signaling';
import manifest from '../../package.json' with { type: 'json' };
import { packageFile } from '../package-file';
import { UsageError } from '../usage-error';
import { promptsFor } from './prompt';

const BUNDLES: Record<LookupName, string> = { flower: 'dist/flower.js', kelips: 'dist/flower-kelips.js' };

/** What stands before the bundle. It ends in a line break, so that the bundle's source map moves by whole lines. */
const OPENING = `// Flower-CDN ${manifest.version}\n(FLOWER_CONFIG=>{/*protocol ${SIGNALING_VERSION}*/\n`;

export const readBuilt = (path: string): Promise<string> =>
  readFile(packageFile(path), 'utf8').catch((error) => {
    throw error.code === 'ENOENT' ? new UsageError(`${path} is missing. Run "npm run build" first.`) : error;
  });

/** The text of one site's `flower.js`. */
export async function buildScript(install: InstallConfig): Promise<string> {
  const { server, consent, lookup = 'flower', busyPage } = install;
  // The owner's words come first, so that `readScript`, which takes the last match, is not misled by them.
  const config: ScriptConfig = {
    prompts: promptsFor(install),
    server,
    consent,
    ...(lookup !== 'flower' && { lookup }),
    busyPage,
  };
  return `${OPENING}${await readBuilt(BUNDLES[lookup])}\n})(${inAscii(JSON.stringify(config))});\n`;
}

/** The source map of any `flower.js` with this lookup. It holds the sources' text. */
export async function buildSourceMap(lookup: LookupName = 'flower'): Promise<string> {
  const map = JSON.parse(await readBuilt(`${BUNDLES[lookup]}.map`));
  const emptyLines = ';'.repeat(OPENING.split('\n').length - 1);
  return JSON.stringify({ ...map, file: 'flower.js', mappings: emptyLines + map.mappings });
}

export interface ScriptFacts {
  server: URL;
  consent: string;
  lookup: string;
  busyPage: boolean;
  /** These two are in comments, which a site's minifier drops. */
  version?: string;
  protocol?: number;
}

/** What a published `flower.js` says of itself, even after a minifier has respelled it. */
export function readScript(text: string): ScriptFacts | undefined {
  const entry = (name: string, value: string): string | undefined =>
    [...text.matchAll(new RegExp(`[{,]\\s*"?${name}"?:\\s*(["'\`])(${value})\\1`, 'g'))].at(-1)?.[2];
  const server = entry('server', 'https?://[^"\\s]+?/');
  const consent = entry('consent', '\\w+');
  if (!server || !consent || !URL.canParse(server)) return undefined;
  const version = /\/\/ Flower-CDN (\S+)/.exec(text)?.[1];
  const protocol = Number(/\/\*protocol (\d+)\*\//.exec(text)?.[1]) || undefined;
  const busyPage = /[{,]\s*"?busyPage"?:\s*(true|!0)/.test(text);
  return { server: new URL(server), consent, lookup: entry('lookup', '\\w+') ?? 'flower', busyPage, version, protocol };
}

/** A page decodes a script in its own charset, which may not be UTF-8. */
export const inAscii = (script: string): string =>
  script.replace(/[\u007f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
