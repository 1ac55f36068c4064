// Runs one script's `run(lab)` as host 0. The browsers end with the lab's process namespace.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Lab, type Trial } from './lab';
import type { LabScript } from './trial';

const { url, ...trial } = JSON.parse(process.argv[2] ?? '') as Trial & { url: string };
const script = (await import(url)) as LabScript;
try {
  writeFileSync(join(trial.scratch, 'figures.json'), JSON.stringify(await script.run(new Lab(trial))));
  process.exit(0);
} catch (error) {
  console.error(trial.verbose ? error : `  ${(error as Error).message}`);
  process.exit(1);
}
