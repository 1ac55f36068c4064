import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { test } from '@playwright/test';

/** Servers live in `sbin`, which is often not on a user's PATH. */
export function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** Skips a file's or group's tests on a machine that lacks a program. In CI they run, and fail. */
export function skipWithout(program: string | undefined, debianPackage: string): void {
  test.skip(!program && !process.env.CI, `This needs the package ${debianPackage}, which takes root to install.`);
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export const startProgram = (program: string, args: string[], env?: NodeJS.ProcessEnv): ChildProcess =>
  spawn(program, args, { stdio: ['ignore', 'ignore', 'inherit'], env: { ...process.env, ...env } });

export async function stopProgram(child: ChildProcess | undefined): Promise<void> {
  if (child?.exitCode === null && child.signalCode === null && child.kill()) await once(child, 'exit');
}
