import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { DAY_MS } from '../../signaling-server/database/history';
import { TestOwner } from '../../signaling-server/testing/test-owner';
import { flowerCdn, startServing } from '../installing/command';
import { freePort } from '../programs/programs';

export async function endProcess(child: ChildProcess | undefined, signal: NodeJS.Signals): Promise<void> {
  if (child?.exitCode === null && child.signalCode === null && child.kill(signal)) await once(child, 'exit');
}

/** The built `flower-cdn serve`, on loopback, in a folder of its own. It keeps its port across restarts. */
export class ServerProcess {
  port = 0;
  private readonly cwd = mkdtempSync(join(tmpdir(), 'flower-server-'));
  private child?: ChildProcess;

  constructor(
    private readonly flags: string[],
    private readonly env?: Record<string, string>,
  ) {}

  get token(): string {
    return readFileSync(join(this.cwd, 'flower-data/token'), 'utf8').trim();
  }

  get owner(): TestOwner {
    return new TestOwner(this);
  }

  savedPeerBytes(): number {
    const query = `SELECT total(value) AS bytes FROM counts WHERE span_ms = ${DAY_MS} AND name = 'peers' AND path = ''`;
    const database = new Sqlite(join(this.cwd, 'flower-data/flower.db'));
    const { bytes } = database.prepare(query).get() as { bytes: number };
    database.close();
    return bytes;
  }

  async start(): Promise<void> {
    this.port ||= await freePort();
    const place = `--host 127.0.0.1 --stun-host 127.0.0.1 --port ${this.port} --log-level error`.split(' ');
    this.child = await startServing(['serve', ...place, ...this.flags], { cwd: this.cwd, env: this.env });
  }

  /** Runs one of the owner's commands in the server's folder. */
  command(...args: string[]): Promise<{ code: number; output: string }> {
    return flowerCdn(args, { cwd: this.cwd });
  }

  stop(signal: NodeJS.Signals): Promise<void> {
    return endProcess(this.child, signal);
  }

  async remove(): Promise<void> {
    await this.stop('SIGKILL');
    rmSync(this.cwd, { recursive: true, force: true });
  }
}
