import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BUILT_COMMAND } from '../../installing/command';
import { freePort } from '../../programs/programs';
import { endProcess } from '../server-process';

const DEADLINE_MS = 30_000;

/** A server under test, in a process of its own, on loopback. */
export class Subject {
  private constructor(
    readonly port: number,
    /** PeerServer has none. */
    readonly site: string | undefined,
    private readonly child: ChildProcess,
    private readonly cwd: string,
  ) {}

  static async start(site?: string, flags: string[] = []): Promise<Subject> {
    const port = await freePort();
    const cwd = mkdtempSync(join(tmpdir(), 'flower-load-'));
    const serve = `serve --site ${site} --host 127.0.0.1 --stun-host 127.0.0.1 --port ${port} --trust-proxy --log-level error`;
    const [program, args] = site
      ? [BUILT_COMMAND, [...serve.split(' '), ...flags]]
      : [new URL('peer-server.mjs', import.meta.url), [`${port}`]];
    const execArgv = ['--expose-gc', '--import', new URL('probe.mjs', import.meta.url).href];
    const child = fork(program, args, { cwd, execArgv, stdio: ['ignore', 'pipe', 'inherit', 'ipc'] });
    await once(child.stdout, 'data', { signal: AbortSignal.timeout(DEADLINE_MS) });
    return new Subject(port, site, child, cwd);
  }

  async usage(collect = false): Promise<{ cpuUs: number; residentBytes: number }> {
    this.child.send(collect);
    return (await once(this.child, 'message', { signal: AbortSignal.timeout(DEADLINE_MS) }))[0];
  }

  async stop(): Promise<void> {
    await endProcess(this.child, 'SIGKILL');
    rmSync(this.cwd, { recursive: true, force: true });
  }
}
