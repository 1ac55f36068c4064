import { spawnSync } from 'node:child_process';
import { run } from './programs.mjs';

const APT_TIMEOUT_MS = 15 * 60_000;

/**
 * @param {string} name
 * @returns {boolean}
 */
function isInstalled(name) {
  const { stdout } = spawnSync('dpkg-query', ['--status', name], { encoding: 'utf8' });
  return /^Status: install ok installed$/m.test(stdout ?? '');
}

/**
 * Installs those of Debian's packages that are missing, as root or through a `sudo` that asks for no password.
 * @param {string[]} names
 * @returns {boolean} Whether all of them are now there.
 */
export function installDebianPackages(names) {
  const missing = names.filter((name) => !isInstalled(name));
  if (!missing.length) return true;
  console.error(`Installing with apt-get: ${missing.join(' ')}`);
  const apt = ['DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', '-o', 'DPkg::Lock::Timeout=120'];
  const [command, ...args] = [...(process.getuid?.() === 0 ? [] : ['sudo', '-n']), 'env', ...apt];
  // One stale source fails the update, though the others may well have the package.
  run(command, [...args, 'update'], { timeout: APT_TIMEOUT_MS });
  return run(command, [...args, 'install', '-y', '--no-install-recommends', ...missing], { timeout: APT_TIMEOUT_MS });
}
