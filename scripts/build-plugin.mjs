// Packs deploy/wordpress as dist/wordpress.zip, which an owner uploads in WordPress's admin pages.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { ROOT } from './programs.mjs';

const SOURCE = join(ROOT, 'deploy/wordpress');
/** A fixed date makes each build the same. */
const DATE = new Date(2025, 0, 1);

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const files = { LICENSE: readFileSync(join(ROOT, 'LICENSE')) };
for (const name of readdirSync(SOURCE).filter((name) => name.endsWith('.php'))) {
  const text = readFileSync(join(SOURCE, name), 'utf8');
  files[name] = Buffer.from(text.replace(/^( \* Version: +).*/m, `$1${version}`));
}
mkdirSync(join(ROOT, 'dist'), { recursive: true });
writeFileSync(join(ROOT, 'dist/wordpress.zip'), zipSync({ 'flower-cdn': files }, { mtime: DATE }));
