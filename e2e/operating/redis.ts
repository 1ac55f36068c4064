import { type ChildProcess, spawn } from 'node:child_process';
import { tmpdir } from 'node:os';
import { installDebianPackages } from '../../scripts/debian.mjs';
import { findProgram, freePort } from '../programs/programs';
import { endProcess } from './server-process';

export function findRedis(): string | undefined {
  if (!findProgram('redis-server')) installDebianPackages(['redis-server']);
  return findProgram('redis-server');
}

/** A real Redis on loopback, which writes no file. It keeps its port across restarts. */
export class Redis {
  private port = 0;
  private child?: ChildProcess;

  get url(): string {
    return `redis://127.0.0.1:${this.port}`;
  }

  async start(): Promise<void> {
    this.port ||= await freePort();
    const flags = ['--bind', '127.0.0.1', '--port', `${this.port}`, '--save', '', '--dir', tmpdir()];
    const child = spawn(findRedis() ?? 'redis-server', flags, { stdio: ['ignore', 'pipe', 'inherit'] });
    this.child = child;
    await new Promise((resolve, reject) => {
      child.on('error', reject).on('exit', (code) => reject(new Error(`Redis ended with ${code}.`)));
      child.stdout.on('data', (text) => `${text}`.includes('Ready to accept') && resolve(child));
    });
  }

  signal(signal: 'SIGSTOP' | 'SIGCONT'): void {
    this.child?.kill(signal);
  }

  kill(): Promise<void> {
    return endProcess(this.child, 'SIGKILL');
  }
}
