import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fail, npm, run } from './programs.mjs';

/** The commit that `e2e/compatibility` pins. */
const RELEASE = '4133bcb';

/**
 * Builds the release out of git's history, in a folder that goes when this process ends.
 * @returns {string}
 */
export function checkOutRelease() {
  const folder = mkdtempSync(join(tmpdir(), 'flower-release-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  console.error(`Building release ${RELEASE}…`);
  if (!run('git', ['archive', '--output', join(folder, 'release.tar'), RELEASE]))
    fail(
      `This clone lacks commit ${RELEASE}. Run "git fetch --unshallow", or set RELEASE_CHECKOUT to a built checkout.`,
    );
  const there = { cwd: folder };
  const isBuilt =
    run('tar', ['-xf', 'release.tar'], there) &&
    npm(['ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error'], there) &&
    npm(['run', '--silent', 'build'], there);
  if (!isBuilt) fail('The release could not be built. Fix the cause above and try again.');
  return folder;
}
