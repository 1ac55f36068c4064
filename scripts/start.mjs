import { build, installBrowser, installDependencies } from './setup.mjs';

installDependencies();
build();
if (process.argv.some((arg) => arg.startsWith('--visitors'))) installBrowser();

// npm runs scripts in the repository, but a relative folder means one from where the command was typed.
process.chdir(process.env.INIT_CWD ?? '.');
process.argv.splice(2, 0, 'demo');
await import('../dist/cli.js');
