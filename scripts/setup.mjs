// Plain JavaScript with no imports from packages, because it runs before any is installed.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fail, npm, ROOT, run } from './programs.mjs';

/** @param {string} path */
const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), 'utf8'));

/** @returns {boolean} */
function matchesLockFile() {
  if (!existsSync(join(ROOT, 'node_modules/.package-lock.json'))) return false;
  return Object.entries(readJson('package-lock.json').packages).every(([folder, { version, optional }]) => {
    const manifest = join(folder, 'package.json');
    return existsSync(join(ROOT, manifest)) ? !folder || readJson(manifest).version === version : optional;
  });
}

/** @returns {void} */
export function installDependencies() {
  const oldest = readJson('package.json').engines.node.replace('>=', '');
  if (process.versions.node.localeCompare(oldest, 'en', { numeric: true }) < 0) {
    fail(`This is Node ${process.versions.node}. Install Node ${oldest} or later.`);
  }
  if (matchesLockFile()) return;
  console.error('Installing dependencies…');
  if (!npm(['install', '--no-save', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error'])) {
    fail('npm could not install the dependencies. Fix the cause above and try again.');
  }
}

/** @returns {void} */
export function build() {
  if (!npm(['run', '--silent', 'build'])) fail('The build failed. Fix the cause above and try again.');
}

/** @returns {void} */
export function installBrowser() {
  if (!run(process.execPath, ['--import', 'tsx', 'scripts/install-browser.ts'])) process.exit(1);
}
