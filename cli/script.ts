import { readFile } from 'node:fs/promises';
import type { InstallConfig } from '../core/install';
import manifest from '../package.json' with { type: 'json' };
import { UsageError } from './usage-error';

/** This module runs from `cli/` or from `dist/`, and the path is right for both. */
const BUNDLE_PATH = '../dist/flower.js';

/** The text of one site's `flower.js`. */
export async function buildScript(config: InstallConfig): Promise<string> {
  const bundle = await readFile(new URL(BUNDLE_PATH, import.meta.url), 'utf8').catch((error) => {
    throw error.code === 'ENOENT' ? new UsageError('dist/flower.js is missing. Run "npm run build" first.') : error;
  });
  return `// Flower-CDN ${manifest.version}\n(FLOWER_CONFIG=>{${bundle}\n})(${asciiJson(config)});\n`;
}

/** A page decodes a script in its own charset, which may not be UTF-8. */
function asciiJson(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
