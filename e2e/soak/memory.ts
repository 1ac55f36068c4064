import { readFileSync } from 'node:fs';
import type { Browser, CDPSession } from '@playwright/test';

const MB = 1e6;

/** Calls a method on a target that Playwright gives no session for. */
async function callTarget(root: CDPSession, sessionId: string, id: number, method: string) {
  const answered = new Promise((resolve) => {
    const listener = (event) => {
      const message = JSON.parse(event.message);
      if (event.sessionId !== sessionId || message.id !== id) return;
      root.off('Target.receivedMessageFromTarget', listener);
      resolve(message.result);
    };
    root.on('Target.receivedMessageFromTarget', listener);
  });
  await root.send('Target.sendMessageToTarget', { sessionId, message: JSON.stringify({ id, method }) });
  return answered;
}

/** The memory of a process, less the files that it maps. */
export function processMb(pid: number): number {
  const sizes = readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8').matchAll(/^Pss_(?:Anon|Shmem): +(\d+)/gm);
  return [...sizes].reduce((sum, [, kibibytes]) => sum + (Number(kibibytes) * 1024) / MB, 0);
}

/** What a browser's workers and pages hold after a garbage collection, buffers included, and all its processes. */
export async function browserMb(browser: Browser) {
  const root = await browser.newBrowserCDPSession();
  const heaps = { service_worker: 0, page: 0 };
  for (const { targetId, type } of (await root.send('Target.getTargets')).targetInfos) {
    if (!(type in heaps)) continue;
    const { sessionId } = await root.send('Target.attachToTarget', { targetId });
    await callTarget(root, sessionId, 1, 'HeapProfiler.collectGarbage');
    const usage = await callTarget(root, sessionId, 2, 'Runtime.getHeapUsage');
    heaps[type] += (usage.usedSize + usage.embedderHeapUsedSize + usage.backingStorageSize) / MB;
  }
  const { processInfo } = await root.send('SystemInfo.getProcessInfo');
  await root.detach();
  const browserMb = processInfo.reduce((sum, { id }) => sum + processMb(id), 0);
  return { workerMb: heaps.service_worker, pageMb: heaps.page, browserMb };
}
