import { readdirSync, readFileSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const SAMPLE_PERIOD_MS = 400;
const MAX_IDLE_SAMPLES = 25;
/** A tick is 10 ms, so this is a tenth of one core. */
const IDLE_TICKS = 4;

/** Inside the lab, `/proc` lists only the lab's own processes. */
function sumOverProcesses(measure: (folder: string) => number): number {
  let sum = 0;
  for (const pid of readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
    try {
      sum += measure(`/proc/${pid}`);
    } catch (error) {
      // A process may end while the list is being read.
      if (!['ENOENT', 'ESRCH', 'EACCES'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
  }
  return sum;
}

function cpuTicks(folder: string): number {
  const fields = readFileSync(`${folder}/stat`, 'utf8')
    .replace(/^.*\) /s, '')
    .split(' ');
  return Number(fields[11]) + Number(fields[12]);
}

/** Waits until the lab's processes are nearly idle, for ten seconds at most. */
export async function untilIdle(): Promise<void> {
  for (let sample = 0; sample < MAX_IDLE_SAMPLES; sample++) {
    const before = sumOverProcesses(cpuTicks);
    await sleep(SAMPLE_PERIOD_MS);
    if (Math.abs(sumOverProcesses(cpuTicks) - before) <= IDLE_TICKS) return;
  }
}

/** The memory of all processes on a host, less the files that they map. */
function hostBytes(host: string): number {
  const namespace = statSync(`/run/netns/${host}`).ino;
  return sumOverProcesses((folder) => {
    if (statSync(`${folder}/ns/net`).ino !== namespace) return 0;
    const sizes = readFileSync(`${folder}/smaps_rollup`, 'utf8').matchAll(/^Pss_(?:Anon|Shmem): +(\d+)/gm);
    return [...sizes].reduce((sum, [, kibibytes]) => sum + Number(kibibytes) * 1024, 0);
  });
}

/** How far each host's memory rose, at its highest, while `work` ran. */
export async function memoryGrowth(hosts: string[], work: () => Promise<unknown>): Promise<number[]> {
  const readings = hosts.map((host) => ({ host, startBytes: hostBytes(host), growth: 0 }));
  if (readings.some(({ startBytes }) => !startBytes)) throw new Error("This kernel does not show a browser's memory.");
  const timer = setInterval(() => {
    for (const it of readings) it.growth = Math.max(it.growth, hostBytes(it.host) - it.startBytes);
  }, SAMPLE_PERIOD_MS);
  await work().finally(() => clearInterval(timer));
  return readings.map(({ growth }) => growth);
}
