// Sets up and runs one of the suites that `npm test` leaves out.
import { installDebianPackages } from './debian.mjs';
import { fail, run } from './programs.mjs';
import { build, installBrowser, installDependencies } from './setup.mjs';

const PACKAGES = {
  wordpress: 'nginx-light php-fpm php-cli php-mysql php-gd mariadb-server wordpress wordpress-theme-twentytwentythree',
  webkit: 'webkit2gtk-driver xvfb',
  soak: '',
};

const [suite, minutes = '10'] = process.argv.slice(2);
if (!(Number(minutes) >= 1)) fail(`"${minutes}" is not a number of minutes. Give 1 or more, as in: npm run soak -- 2`);
const packages = PACKAGES[suite].split(' ').filter(Boolean);
if (!installDebianPackages(packages)) fail(`This needs Debian's packages: ${packages.join(' ')}`);
installDependencies();
build();
installBrowser();

const args = [
  'node_modules/@playwright/test/cli.js',
  'test',
  '--config',
  'e2e/extended.config.ts',
  `${suite}.extended`,
];
if (!run(process.execPath, args, { env: { ...process.env, SOAK_MINUTES: minutes } })) process.exit(1);
