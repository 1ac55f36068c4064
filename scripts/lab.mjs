// Sets up the lab, then runs the TypeScript file that is its first argument.
import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { installDebianPackages } from './debian.mjs';
import { fail } from './programs.mjs';
import { build, installBrowser, installDependencies } from './setup.mjs';

if (process.platform !== 'linux' || process.getuid?.() !== 0) {
  fail('The lab makes network namespaces. Run it as root, on Linux.');
}
const hasTools = ['gcc', 'ip', 'nginx'].every((tool) => !spawnSync(tool, ['-V']).error);
if (!hasTools && !installDebianPackages(['gcc', 'libc6-dev', 'iproute2', 'nginx-light'])) {
  fail('The lab needs gcc, iproute2 and nginx. Install them and try again.');
}
installDependencies();
build();
installBrowser();

const { register } = await import('tsx/esm/api');
register();
await import(pathToFileURL(process.argv.splice(2, 1)[0]).href);
