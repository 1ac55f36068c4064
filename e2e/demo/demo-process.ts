import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { build } from 'vite';
import { test as base, expect } from '../harness/test';

export interface DemoProcess {
  child: ChildProcess;
  ended: Promise<{ code: number; stdout: string; stderr: string }>;
  url(): Promise<string>;
}

function start(args: string[]): DemoProcess {
  // Playwright forces colour, which makes Node print a warning for anyone who has set NO_COLOR.
  const env = { ...process.env, FORCE_COLOR: undefined };
  const child = spawn(process.execPath, [process.env.FLOWER_COMMAND ?? 'dist/cli.js', 'demo', ...args], { env });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) child[stream].on('data', (text) => (output[stream] += text));
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  const url = async (): Promise<string> => {
    await expect.poll(() => output.stdout + output.stderr).toContain('http://localhost:');
    return /http:\/\/localhost:\d+\//.exec(output.stdout)[0];
  };
  return { child, ended, url };
}

/** `demo(...args)` runs `flower-cdn demo`, newly built, until the test ends. */
export const test = base.extend<{ demo: (...args: string[]) => DemoProcess }, { built: unknown }>({
  built: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) =>
      use(await Promise.all(['cli', 'panel'].map((name) => build({ configFile: `vite.${name}.config.ts` })))),
    { scope: 'worker' },
  ],
  demo: async ({ built: _ }, use) => {
    const started: DemoProcess[] = [];
    await use((...args) => started[started.push(start(args)) - 1]);
    for (const { child } of started) child.kill();
  },
});
