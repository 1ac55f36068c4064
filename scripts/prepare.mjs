// npm runs this before it packs the project or installs it from git, and also after an install in the checkout.
import {
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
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
const QUIET = ['--no-audit', '--no-fund', '--loglevel=error'];

/** @returns {void} */
function build() {
  if (!hasTools && !npm(['ci', ...QUIET, '--include=dev'], options)) {
    fail('npm could not install the build tools. Fix the cause above and try again.');
  }
  // An earlier build's chunks would otherwise be packed too.
  rmSync(join(ROOT, 'dist'), { recursive: true, force: true });
  if (!npm(['run', '--silent', 'build'], options)) fail('The build failed. Fix the cause above and try again.');
}

/**
 * Puts a folder back in the link's place, with the dependencies that were lost with it. The first npm may still be
 * unpacking some of them there, so the folder is made aside, and with the versions that it chose: not the lock file's.
 * @returns {void}
 */
function mendGlobalHome() {
  const aside = `${globalHome}-${process.pid}`;
  const { dependencies, optionalDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  mkdirSync(aside);
  writeFileSync(join(aside, 'package.json'), JSON.stringify({ dependencies, optionalDependencies }));
  // npm runs the dependencies' own scripts afterwards.
  if (!npm(['install', ...QUIET, '--no-package-lock', '--ignore-scripts'], { ...options, cwd: aside })) {
    rmSync(aside, { recursive: true });
    fail('npm could not install the dependencies. Fix the cause above and try again.');
  }
  unlinkSync(globalHome);
  renameSync(aside, globalHome);
}

// The first npm runs this script again, when the second has ended.
if (!(isMislinked && isSecondNpm)) {
  // Until the link is gone, the first npm writes through it into the node_modules that the build installs.
  if (isMislinked) mendGlobalHome();
  if (!(isInCheckout && isBuiltLater)) build();
}
