import { fork } from 'node:child_process';
import { availableParallelism } from 'node:os';
import type { Study } from './scenario';

/** The largest run needs 1.5 GB, or 4.6 with `--long`. */
const MAX_PROCESSES = 3;
/** Runs make much short-lived garbage, and each has a core to itself at best. */
const NODE_FLAGS = ['--max-semi-space-size=64', '--max-old-space-size=8192', '--single-threaded-gc'];

type Report = { done: number } | { outcome: unknown };

/** The child's side: simulates one run and reports to its parent. */
export function serveRun({ runs }: Study, index: number, seed: number): void {
  const send = (report: Report): unknown => process.send?.(report);
  const parent = process.ppid;
  let percent = 0;
  const outcome = runs[index]?.simulate(seed, (done) => {
    if (Math.floor(100 * done) === percent) return;
    percent = Math.floor(100 * done);
    // A run never yields, so it would not hear that its parent was killed.
    if (process.ppid !== parent) process.exit(1);
    send({ done });
  });
  send({ outcome });
}

/** Simulates a study's runs side by side. `commandFor` is a script and its arguments that end in `serveRun`. */
export async function runInProcesses(
  { runs }: Study,
  commandFor: (index: number) => [script: string, ...args: string[]],
  progress: (done: number) => void,
): Promise<unknown[]> {
  const jobs = runs.map(({ weight }, index) => ({ weight, index, done: 0, outcome: undefined as unknown }));
  const waiting = jobs.toSorted((a, b) => b.weight - a.weight);
  const totalWeight = jobs.reduce((sum, { weight }) => sum + weight, 0);
  const stopper = new AbortController();

  const runJob = (job: (typeof jobs)[number]): Promise<void> =>
    new Promise((resolve, reject) => {
      const [script, ...args] = commandFor(job.index);
      fork(script, args, { execArgv: [...process.execArgv, ...NODE_FLAGS], signal: stopper.signal })
        .on('message', (report: Report) => {
          Object.assign(job, report);
          progress(jobs.reduce((sum, { weight, done }) => sum + weight * done, 0) / totalWeight);
        })
        .on('error', reject)
        .on('close', (code, signal) => {
          if (job.outcome !== undefined) resolve();
          else reject(new Error(`A simulation stopped with ${signal ?? `exit code ${code}`}.`));
        });
    });

  const work = async (): Promise<void> => {
    for (let job = waiting.shift(); job; job = waiting.shift()) await runJob(job);
  };
  try {
    await Promise.all(Array.from({ length: Math.min(MAX_PROCESSES, availableParallelism()) }, work));
  } finally {
    stopper.abort();
  }
  return jobs.map(({ outcome }) => outcome);
}
