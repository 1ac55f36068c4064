import { mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

/** A folder outside the repository, for what a case installs or makes once. */
export function cacheFolder(name: string): string {
  const folder = join(homedir(), '.cache', 'flower-cdn-lab', name);
  mkdirSync(folder, { recursive: true });
  return folder;
}
