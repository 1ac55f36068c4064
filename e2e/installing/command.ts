import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { UNDER_TEST } from '../harness/builds';

export const BUILT_COMMAND = UNDER_TEST.command;

const TIMEOUT_MS = 300_000;

export interface Place {
  cwd: string;
  env?: Record<string, string>;
  /** The script that `flower-cdn` stands for. */
  command?: string;
}

/** Runs `flower-cdn` to its end. */
export function flowerCdn(
  args: string[],
  { cwd, env, command = BUILT_COMMAND }: Place,
): Promise<{ code: number; output: string }> {
  const options = { cwd, env: { ...process.env, ...env }, timeout: TIMEOUT_MS };
  return new Promise((resolve) => {
    execFile(process.execPath, [command, ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code ?? 1) : 0, output: error ? stdout + stderr : stdout }),
    );
  });
}

/** Starts `flower-cdn serve`, and waits until it is listening. */
export function startServing(args: string[], { cwd, env, command = BUILT_COMMAND }: Place): Promise<ChildProcess> {
  const child = spawn(process.execPath, [command, ...args], {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error('The server did not start in time.')), TIMEOUT_MS).unref();
    child.on('exit', (code) => reject(new Error(`The server ended with ${code}.`)));
    child.stdout.on('data', (text) => `${text}`.includes('listening') && resolve(child));
  });
}
