import { installDebianPackages } from './debian.mjs';
import { run } from './programs.mjs';
import { build, installBrowser, installDependencies } from './setup.mjs';

installDependencies();
build();
installBrowser();
if (process.platform === 'linux') installDebianPackages(['nginx-light']);

const args = ['node_modules/@playwright/test/cli.js', 'test', '--config', 'e2e/kelips.config.ts'];
if (!run(process.execPath, [...args, ...process.argv.slice(2)])) process.exit(1);
