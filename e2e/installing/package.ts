// Installs the committed project outside the checkout, in each way that a user can, and shares a site with the result.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT } from '../../scripts/programs.mjs';

const NEEDED =
  /^(package\.json|README\.md|LICENSE|(client\/busy-page|supporter\/page)\/page\.(html|css)|(dist|deploy|demo-site\/public)\/.*(?<!\.ts|(?<!flower(-kelips)?\.js)\.map))$/;

const scratch = mkdtempSync(join(tmpdir(), 'flower-package-'));
// `npm run` hands its own settings down, and a user's shell has none of them.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_)|^npm_config_local_prefix$/.test(name)),
);
const run = (program: string, args: string[], cwd = scratch): string =>
  execFileSync(program, args, { cwd, env, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'], timeout: 600_000 });
const install = (args: string[], cwd: string): string =>
  run('npm', ['install', '--no-audit', '--no-fund', '--loglevel=error', ...args], cwd);
function installGlobally(spec: string, home: string): string {
  install(['--global', '--prefix', home, spec], home);
  return join(home, 'bin/flower-cdn');
}
const gitUrl = `git+${pathToFileURL(ROOT)}`;

/** Each gives the installed command. */
const WAYS: Record<string, (home: string) => string> = {
  pack(home) {
    run('git', ['clone', '--quiet', ROOT, 'clone']);
    const [{ filename, files, size }] = JSON.parse(
      run('npm', ['pack', '--json', '--pack-destination', home], join(scratch, 'clone')),
    );
    rmSync(join(scratch, 'clone'), { recursive: true });
    assert.deepEqual(
      files.filter(({ path }) => !NEEDED.test(path)),
      [],
    );
    console.log(`The package has ${files.length} files, and ${size} bytes.`);
    return installGlobally(`./${filename}`, home);
  },
  git(home) {
    writeFileSync(join(home, 'package.json'), '{}');
    install([gitUrl], home);
    return join(home, 'node_modules/.bin/flower-cdn');
  },
  'git-pack'(home) {
    const filename = run('npm', ['pack', '--silent', gitUrl], home).trim();
    return installGlobally(`./${filename}`, home);
  },
  'git-global': (home) => installGlobally(gitUrl, home),
};

try {
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(WAYS)) {
    assert.ok(WAYS[name], `Choose from: ${Object.keys(WAYS).join(', ')}`);
    const home = join(scratch, name);
    mkdirSync(home);
    const command = WAYS[name](home);
    console.log(`${name}: installed version ${run(command, ['--version']).trim()}`);
    for (const lookup of ['flower', 'kelips']) {
      run(command, ['init', home, '--server', 'https://flower.example.org', '--lookup', lookup, '--source-map']);
    }
    execFileSync(
      'npx',
      [
        'playwright',
        'test',
        'e2e/installing/nginx.spec.ts',
        'e2e/mirror/one-mirror.spec.ts',
        'e2e/demo/second-visitor.spec.ts',
        '--output',
        join(home, 'results'),
      ],
      {
        cwd: ROOT,
        env: { ...process.env, FLOWER_COMMAND: command },
        stdio: 'inherit',
      },
    );
  }
} finally {
  rmSync(scratch, { recursive: true });
}
