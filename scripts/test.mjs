import { installDebianPackages } from './debian.mjs';
import { fail, run } from './programs.mjs';
import { build, installBrowser, installDependencies } from './setup.mjs';

if (process.argv.length > 2)
  fail('npm test runs every test. For some, use: npx vitest run FILE, npx playwright test FILE');
installDependencies();
build();
installBrowser();
// The tests that need one of these skip without it, and say so. In CI they fail.
if (process.platform === 'linux') for (const name of ['nginx-light', 'firefox-esr']) installDebianPackages([name]);

const unitTestsPass = run(process.execPath, ['node_modules/vitest/vitest.mjs', 'run']);
const browserTestsPass = run(process.execPath, ['node_modules/@playwright/test/cli.js', 'test']);
if (!unitTestsPass) fail('Unit tests failed; their report is above that of the browser tests.');
if (!browserTestsPass) process.exit(1);
