import { installDebianPackages } from './debian.mjs';
import { fail, run } from './programs.mjs';
import { build, installBrowser, installDependencies } from './setup.mjs';

if (process.argv.length > 2)
  fail('npm test runs every test. For some, use: npx vitest run FILE, npx playwright test FILE');
installDependencies();
build();
installBrowser();
// The tests that need one of these skip without it, and say so. In CI they fail.
if (process.platform === 'linux')
  for (const name of ['nginx-light', 'firefox-esr', 'redis-server']) installDebianPackages([name]);

// The first suite that fails ends the run, so that its report is the end of the log.
if (!run(process.execPath, ['node_modules/vitest/vitest.mjs', 'run']))
  fail('Unit tests failed, so the browser tests were not run.');
if (!run(process.execPath, ['node_modules/@playwright/test/cli.js', 'test'])) process.exit(1);
