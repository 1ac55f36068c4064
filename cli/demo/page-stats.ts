import { setTimeout as sleep } from 'node:timers/promises';
import type { Page } from 'playwright-core';
import type { Stats } from '../../core/stats';

const POLL_PERIOD_MS = 50;
const ANSWER_TIMEOUT_MS = 5_000;

/** What `flowerCDN.stats()` says in a page. It rejects if the script is not there or does not answer. */
export async function readStats(page: Page): Promise<Stats> {
  await page.waitForFunction('window.flowerCDN', null, { timeout: ANSWER_TIMEOUT_MS, polling: POLL_PERIOD_MS });
  return page.evaluate<Stats>(`Promise.race([
    flowerCDN.stats(),
    new Promise((_, reject) => setTimeout(reject, ${ANSWER_TIMEOUT_MS}, new Error('stats() did not answer'))),
  ])`);
}

/** Waits, across navigations too, until a page's stats satisfy `wanted`. */
export async function untilStats(page: Page, wanted: (stats: Stats) => unknown, timeoutMs = 15_000): Promise<Stats> {
  const deadlineMs = Date.now() + timeoutMs;
  for (;;) {
    const last = await readStats(page).catch((error: Error) => error);
    if (!(last instanceof Error) && wanted(last)) return last;
    if (Date.now() > deadlineMs || page.isClosed()) {
      const seen = last instanceof Error ? last.message : JSON.stringify(last);
      throw new Error(`After ${timeoutMs} ms, the stats still fail ${wanted}. Last seen: ${seen}`);
    }
    await sleep(POLL_PERIOD_MS);
  }
}
