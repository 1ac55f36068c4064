// npm runs this before it packs the project or installs it from git, and also after an install in the checkout.
import { existsSync, realpathSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fail, npm, ROOT } from './programs.mjs';

const { env } = process;
const isGlobal = env.npm_config_global === 'true' || env.npm_config_location === 'global';
const isInCheckout = !isGlobal && resolve(env.npm_config_local_prefix ?? '') === resolve(ROOT);
const hasTools = existsSync(join(ROOT, 'node_modules/vite'));
// `npm ci`, and the `npm install --no-save` of `npm start` and `npm test`, are followed by a build of their own.
const isBuiltLater =
  env.npm_command === 'ci' || (env.npm_command === 'install' && (env.npm_config_save === '' || !hasTools));

// For `npm install --global GIT_URL`, npm links to a temporary clone, deletes the clone, and reports success.
const globalHome = join(env.npm_config_global_prefix ?? '', 'lib/node_modules/flower-cdn');
const isTemporary = /_cacache.tmp.git-clone/.test(ROOT);
if (isGlobal && isTemporary && existsSync(globalHome) && realpathSync(globalHome) === realpathSync(ROOT)) {
  fail('npm would leave a broken link. Run the same command with --install-links.');
}

if (!(isInCheckout && isBuiltLater)) {
  // The flags of the outer npm, such as --global, must not reach the inner one. Its output must not mix with a pack's.
  const inherited = Object.entries(env).filter(
    ([name]) => !/^npm_config_(global|location|prefix|omit|dry_run|json)$/.test(name),
  );
  const options = { env: Object.fromEntries(inherited), stdio: ['ignore', 2, 2] };
  if (!hasTools && !npm(['ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error'], options)) {
    fail('npm could not install the build tools. Fix the cause above and try again.');
  }
  // An earlier build's chunks would otherwise be packed too.
  rmSync(join(ROOT, 'dist'), { recursive: true, force: true });
  if (!npm(['run', '--silent', 'build'], options)) fail('The build failed. Fix the cause above and try again.');
}
