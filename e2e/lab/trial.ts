import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { fail } from '../../scripts/programs.mjs';
import type { Figures, Lab, Side } from './lab';

/** Hosts, round trips in ms between visitors and to the owner, their uplinks in Mbit/s, and perhaps a loss in percent. */
export const DEFAULT_WAN = '6 20 100 20 100';
export const WEAK_ORIGIN_WAN = '6 20 100 20 4';
export const PEER_UPLINK_BPS = 20e6;

const TRIAL_TIMEOUT_MS = 15 * 60_000;

/** The exports of a check or of a benchmark's case. */
export interface LabScript {
  about: string;
  wan?: string;
  /** Runs first and outside the lab, where packages can be installed. */
  prepare?(sides: Side[]): void;
  run(lab: Lab): Promise<Figures>;
}

export type Loaded<Script> = Script & { name: string; url: string };

/** The scripts of a folder that have these names, or all of them for no names. */
export async function loadScripts<Script extends LabScript>(folder: URL, names: string[]): Promise<Loaded<Script>[]> {
  const known = (await readdir(folder)).map((file) => file.replace(/\.ts$/, '')).sort();
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) fail(`There is no "${unknown}". Choose from: ${known.join(', ')}.`);
  return Promise.all(
    (names.length ? names : known).map(async (name) => {
      const url = new URL(`${name}.ts`, folder).href;
      return { ...(await import(url)), name, url };
    }),
  );
}

/** Runs a script in a new lab, so that no cache and no TCP history carries over. Undefined means that it failed. */
export async function runTrial(script: Loaded<LabScript>, side: Side, verbose: boolean): Promise<Figures | undefined> {
  const here = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
  const scratch = await mkdtemp(join(tmpdir(), 'flower-lab-'));
  const trial = JSON.stringify({ url: script.url, side, verbose, scratch });
  const child = spawn(here('with-wan'), [process.execPath, '--import', 'tsx', here('inside.ts'), trial], {
    env: {
      ...process.env,
      WAN: script.wan ?? DEFAULT_WAN,
      TMPDIR: scratch,
      // Watching the worker's requests costs time and memory that no real visitor pays.
      PLAYWRIGHT_DISABLE_SERVICE_WORKER_NETWORK: '1',
    },
    stdio: ['ignore', process.stderr, process.stderr],
    detached: true,
  });
  // The first process of a namespace ignores gentler signals, and takes all the others with it.
  const stop = (): void => void (child.pid && process.kill(-child.pid, 'SIGKILL'));
  let interrupted = false;
  const interrupt = (): void => {
    interrupted = true;
    stop();
  };
  const deadline = setTimeout(stop, TRIAL_TIMEOUT_MS);
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    const [code] = await once(child, 'exit');
    return code === 0 ? JSON.parse(await readFile(join(scratch, 'figures.json'), 'utf8')) : undefined;
  } finally {
    clearTimeout(deadline);
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
    await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
    if (interrupted) process.exit(130);
  }
}
