import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { buildScript } from '../../../cli/init/script';
import { randomBody } from '../../harness/bodies';
import type { Figures, Lab } from '../../lab/lab';
import type { Row } from '../case';
import { FILE_PATH, siteWith } from '../heavy/stream-file';
import { PEER_SHARE_ROW } from '../heavy/transfer';

export const about = "The size of flower.js, and tasks on the page's thread as it starts, receives and serves 6.4 MB.";

export const rows: Row[] = [
  { label: 'flower.js, gzipped', figure: 'gzipBytes', unit: 'bytes', atMost: 40_000 },
  { label: 'tasks over 50 ms', figure: 'longTasks', unit: 'count', atMost: 0 },
  PEER_SHARE_ROW,
];

const SIZE = 6_400_000;
const WATCH_TASKS = `window.longTasks = [];
  new PerformanceObserver((list) => longTasks.push(...list.getEntries())).observe({ type: 'longtask' });`;

export async function run(lab: Lab): Promise<Figures> {
  await lab.serve(siteWith(randomBody(SIZE)));
  const visitors = await lab.browsers(2);
  let peerShare = 0;
  for (const visitor of visitors) {
    await visitor.context.addInitScript(WATCH_TASKS);
    await lab.arrive(visitor);
    await sleep(3_000);
    const before = lab.originBytes();
    // A blob is filled off the page's thread, so the reading adds no task of its own.
    await visitor.page.evaluate(async (path) => (await (await fetch(path)).blob()).size, FILE_PATH);
    peerShare = Math.max(0, 1 - (lab.originBytes() - before) / SIZE);
  }
  const describe = 'longTasks.map((task) => task.duration + " ms at " + Math.round(task.startTime))';
  const tasks = await Promise.all(visitors.map(({ page }) => page.evaluate<string[]>(describe)));
  lab.note(`long tasks: ${JSON.stringify(tasks)}`);
  await lab.explain(visitors[1]);
  const longTasks = tasks.flat().length;
  if (lab.side === 'plain') return { longTasks };
  const script = await buildScript({ server: 'https://flower.example.org/', consent: 'notice' });
  return { longTasks, peerShare, gzipBytes: gzipSync(script).length };
}
