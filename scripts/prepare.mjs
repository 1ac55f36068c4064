// npm runs this before it packs the project or installs it from git, and also after an install in the checkout.
import { copyFileSync, existsSync, mkdirSync, realpathSync, rmSync, unlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fail, npm, ROOT } from './programs.mjs';

const { env } = process;
const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';
const isInCheckout = !isGlobal && resolve(env.npm_config_local_prefix ?? '') === resolve(ROOT);
const hasTools = existsSync(join(ROOT, 'node_modules/vite'));
// `npm ci`, and the `npm install --no-save` of `npm start` and `npm test`, are followed by a build of their own.
const isBuiltLater =
  env.npm_command === 'ci' || (env.npm_command === 'install' && (env.npm_config_save === '' || !hasTools));

// For `npm install --global GIT_URL`, npm starts a second npm in a temporary clone. That one inherits `--global`, and
// puts a link to the clone in the package's place. The first then unpacks through the link, and deletes the clone.
const globalHome = join(
  env.npm_config_global_prefix ?? '',
  process.platform === 'win32' ? '' : 'lib',
  'node_modules/flower-cdn',
);
const isTemporary = /_cacache.tmp.git-clone/.test(ROOT);
const isMislinked =
  isGlobal && isTemporary && existsSync(globalHome) && realpathSync(globalHome) === realpathSync(ROOT);
const isSecondNpm = env._PACOTE_NO_PREPARE_ !== undefined;

// The flags of the outer npm, such as --global, must not reach ours. Its output must not mix with a pack's.
const inherited = Object.entries(env).filter(
  ([name]) => !/^npm_config_(global|location|prefix|omit|dry_run|json)$/.test(name),
);
const options = { env: Object.fromEntries(inherited), stdio: ['ignore', 2, 2] };
const CLEAN_INSTALL = ['ci', '--no-audit', '--no-fund', '--loglevel=error'];

/** @returns {void} */
function build() {
  if (!hasTools && !npm([...CLEAN_INSTALL, '--include=dev'], options)) {
    fail('npm could not install the build tools. Fix the cause above and try again.');
  }
  // An earlier build's chunks would otherwise be packed too.
  rmSync(join(ROOT, 'dist'), { recursive: true, force: true });
  if (!npm(['run', '--silent', 'build'], options)) fail('The build failed. Fix the cause above and try again.');
}

/**
 * Puts a folder back in the link's place, with the dependencies that were lost with it.
 * @returns {void}
 */
function mendGlobalHome() {
  unlinkSync(globalHome);
  mkdirSync(globalHome);
  for (const name of ['package.json', 'package-lock.json']) copyFileSync(join(ROOT, name), join(globalHome, name));
  // npm runs the dependencies' own scripts afterwards.
  if (!npm([...CLEAN_INSTALL, '--omit=dev', '--ignore-scripts'], { ...options, cwd: globalHome })) {
    fail('npm could not install the dependencies. Run the same command with --install-links.');
  }
  rmSync(join(globalHome, 'package-lock.json'));
}

// The first npm runs this script again, when the second has ended.
if (!(isMislinked && isSecondNpm)) {
  if (!(isInCheckout && isBuiltLater)) build();
  if (isMislinked) mendGlobalHome();
}
