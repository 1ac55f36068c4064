import { size } from '../core/sizes';
import type { Mirror, MirrorState } from './mirror';

const REPEAT_WARNING_MS = 10 * 60_000;
/** A log gets the figures this often at most, and at once for a new state, cluster or source. */
const LOG_PERIOD_MS = 60_000;
const CLEAR_LINE = '\r\x1b[2K';

const STATES: Record<MirrorState, string> = {
  connecting: 'Connecting',
  online: 'Online',
  paused: 'Paused by the owner',
  'used-up': 'Resting until midnight UTC',
};

const SOURCES = { nobody: 'the site', cluster: 'the cluster', tree: 'distant mirrors' } as const;

export function figuresOf({ status, fetched }: Mirror): string {
  const { files, storedBytes, maxDiskBytes, uploadedBytes } = status;
  const taken = Object.entries(SOURCES).flatMap(([via, name]) => {
    const bytes = fetched[via as keyof typeof SOURCES];
    return bytes ? `${size(bytes)} from ${name}` : [];
  });
  const stored = `${files} ${files === 1 ? 'file' : 'files'}, ${size(storedBytes)} of ${size(maxDiskBytes)}`;
  return `${stored} | sent ${size(uploadedBytes)} | took ${taken.join(', ') || 'nothing'}`;
}

/** What the volunteer sees: one line that a terminal redraws and a log gets now and then, and messages above it. */
export class StatusLine {
  readonly #warnedAtMs = new Map<string, number>();
  #shown = { shape: '', line: '', atMs: 0 };

  say(message: string, stream: NodeJS.WriteStream = process.stdout): void {
    if (process.stdout.isTTY) {
      process.stdout.write(CLEAR_LINE);
      this.#shown.line = '';
    }
    // Paths come from strangers, and must not steer the terminal.
    stream.write(`${message.replace(/\p{Cc}+/gu, ' ')}\n`);
  }

  readonly warn = (kind: string, message: string): void => {
    const nowMs = performance.now();
    if (nowMs - (this.#warnedAtMs.get(kind) ?? Number.NEGATIVE_INFINITY) < REPEAT_WARNING_MS) return;
    this.#warnedAtMs.set(kind, nowMs);
    this.say(`flower-cdn: ${message}`, process.stderr);
  };

  show(mirror: Mirror): void {
    const { clusterSize } = mirror.status;
    const headline = STATES[mirror.state] + (clusterSize > 1 ? `, in a cluster of ${clusterSize}` : '');
    const line = `${headline} | ${figuresOf(mirror)}`;
    const shape = `${headline} ${Object.values(mirror.fetched).map(Boolean)}`;
    const { stdout } = process;
    const shown = this.#shown;
    const nowMs = performance.now();
    const isDue = stdout.isTTY || shape !== shown.shape || nowMs - shown.atMs > LOG_PERIOD_MS;
    if (line === shown.line || !isDue) return;
    if (mirror.state !== 'connecting') this.#warnedAtMs.delete('server');
    stdout.write(stdout.isTTY ? CLEAR_LINE + line.slice(0, (stdout.columns || 80) - 1) : `${line}\n`);
    this.#shown = { shape, line, atMs: nowMs };
  }
}
