import { run } from './programs.mjs';
import { build, installDependencies } from './setup.mjs';

installDependencies();
build();
if (!run(process.execPath, ['--import', 'tsx', 'e2e/operating/load/main.ts', ...process.argv.slice(2)]))
  process.exit(1);
