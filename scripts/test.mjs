import { installDebianPackages } from './debian.mjs';
import { fail, run } from './programs.mjs';
import { build, installBrowser, installDependencies } from './setup.mjs';
import { THOROUGH } from './thorough.mjs';

if (process.argv.length > 2)
  fail('npm test takes no arguments. For some tests, use: npx vitest run FILE, npx playwright test FILE');
installDependencies();
build();
installBrowser();
// The tests that need one of these skip without it, and say so. In CI they fail.
if (process.platform === 'linux')
  for (const name of ['nginx-light', 'firefox-esr', 'redis-server']) installDebianPackages([name]);

// The first suite that fails ends the run, so that its report is the end of the log.
if (!run(process.execPath, ['node_modules/vitest/vitest.mjs', 'run']))
  fail('Unit tests failed, so the browser tests were not run.');
const playwright = ['node_modules/@playwright/test/cli.js', 'test'];
if (!run(process.execPath, [...playwright, '--grep-invert', THOROUGH])) process.exit(1);
// The main job once more, under the other lookup. `npm run test:kelips` does so for many more tests.
if (!run(process.execPath, [...playwright, '--config', 'e2e/kelips.config.ts', 'sharing/sharing.spec']))
  process.exit(1);
