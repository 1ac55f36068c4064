import { type ChildProcess, spawn } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BUILT_COMMAND } from '../installing/command';
import { endProcess } from '../operating/server-process';

const OUTPUT_TIMEOUT_MS = 30_000;

export interface Launch {
  env?: Record<string, string>;
  /** A program and arguments that run the rest of the command line, as on another host. */
  through?: string[];
  /** The script that `flower-cdn` stands for, if not the one under test. */
  command?: string;
}

/** The built `flower-cdn mirror`, with a data folder that it keeps across restarts. */
export class MirrorProcess {
  readonly dataDir = mkdtempSync(join(tmpdir(), 'flower-mirror-'));
  /** Since it was last started. */
  output = '';
  child?: ChildProcess;

  constructor(
    private readonly flags: string[],
    private readonly launch: Launch = {},
  ) {}

  get id(): string {
    return JSON.parse(readFileSync(join(this.dataDir, 'mirror.json'), 'utf8')).id;
  }

  /** The paths of the files in its store. */
  get stored(): string[] {
    const folder = join(this.dataDir, 'files');
    return readdirSync(folder).map((name) => join(folder, name));
  }

  get diskBytes(): number {
    return this.stored.reduce((sum, path) => sum + (statSync(path, { throwIfNoEntry: false })?.size ?? 0), 0);
  }

  spawn(...flags: string[]): this {
    const script = this.launch.command ?? process.env.FLOWER_COMMAND ?? BUILT_COMMAND;
    const command = [process.execPath, script, 'mirror', '--data', this.dataDir];
    const [program = '', ...args] = [...(this.launch.through ?? []), ...command, ...this.flags, ...flags];
    this.output = '';
    this.child = spawn(program, args, { env: { ...process.env, ...this.launch.env } });
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream?.on('data', (text) => {
        this.output += text;
      });
    }
    return this;
  }

  async start(...flags: string[]): Promise<this> {
    await this.spawn(...flags).until(/^Online/m);
    return this;
  }

  /** Waits for its output to match. */
  until(pattern: RegExp, timeoutMs = OUTPUT_TIMEOUT_MS): Promise<void> {
    const streams = [this.child?.stdout, this.child?.stderr];
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(new Error(`The mirror never said ${pattern}. It said:\n${this.output}`));
      const deadline = setTimeout(fail, timeoutMs).unref();
      const look = (): void => {
        if (!pattern.test(this.output)) return;
        clearTimeout(deadline);
        for (const stream of streams) stream?.off('data', look);
        this.child?.off('close', fail);
        resolve();
      };
      this.child?.once('close', fail);
      for (const stream of streams) stream?.on('data', look);
      look();
    });
  }

  stop(signal: NodeJS.Signals): Promise<void> {
    return endProcess(this.child, signal);
  }

  async remove(): Promise<void> {
    await this.stop('SIGKILL');
    rmSync(this.dataDir, { recursive: true, force: true });
  }
}
