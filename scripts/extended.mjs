// Sets up and runs one of the suites that `npm test` leaves out. Further arguments go to Playwright.
import { installDebianPackages } from './debian.mjs';
import { fail, run } from './programs.mjs';
import { checkOutRelease } from './release.mjs';
import { build, installBrowser, installDependencies } from './setup.mjs';
import { THOROUGH } from './thorough.mjs';

/** Each suite, with the Debian packages that it needs. But for the first, its tests are the files that end in `SUITE.extended.ts`. */
const PACKAGES = {
  thorough: 'nginx-light firefox-esr redis-server',
  promises: 'firefox-esr',
  compatibility: '',
  'pin-release': '',
  supporter: 'firefox-esr',
  wordpress:
    'nginx-light apache2-bin media-types php-fpm php-cli php-mysql php-gd mariadb-server wordpress wordpress-theme-twentytwentythree',
  webkit: 'webkit2gtk-driver xvfb',
  'web-servers': 'apache2-bin media-types caddy',
  hosts: 'apache2-bin media-types caddy curl nginx-light mediawiki php-cli php-sqlite3 php-gd',
  dashboard: '',
  soak: '',
};

const [suite, ...rest] = process.argv.slice(2);
if (!Object.hasOwn(PACKAGES, suite)) fail(`Name a suite: ${Object.keys(PACKAGES).join(', ')}.`);
const env = { ...process.env, E2E_SUITE: suite };
if (suite === 'soak') {
  const minutes = rest.shift() ?? '10';
  if (!(Number(minutes) >= 1))
    fail(`"${minutes}" is not a number of minutes. Give 1 or more, as in: npm run soak -- 2`);
  env.SOAK_MINUTES = minutes;
}

const packages = PACKAGES[suite].split(' ').filter(Boolean);
if (!installDebianPackages(packages)) fail(`This needs Debian's packages: ${packages.join(' ')}`);
installDependencies();
build();
installBrowser();
if (['compatibility', 'pin-release'].includes(suite)) env.RELEASE_CHECKOUT ??= checkOutRelease();

const choice = suite === 'thorough' ? ['--grep', THOROUGH] : ['--config', 'e2e/extended.config.ts'];
const args = ['node_modules/@playwright/test/cli.js', 'test', ...choice, ...rest];
if (!run(process.execPath, args, { env })) process.exit(1);
