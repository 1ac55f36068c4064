import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser, Page } from 'playwright-core';
import { followLink, scrollThrough, visibleLinks } from '../../cli/demo/browse';
import { VISITOR_CONTEXT } from '../../cli/demo/browser';
import type { Routes } from '../../cli/demo/route';
import { AGENTS } from './sample-log';

const HOVER_MS = 250;
const SCROLL_PAUSE_MS = 60;

export interface Trip {
  browser: Browser;
  url: string;
  routes: Routes;
  /** Each visitor's pages. The first run chooses them, and the second follows. */
  walks: string[][];
  /** Called with each visitor's last page, before it closes. */
  onLeave(page: Page): Promise<void>;
}

interface Manner {
  views: number;
  readMs: number;
  userAgent?: string;
  go(page: Page, path: string): Promise<unknown>;
}

async function browse(trip: Trip, index: number, { views, readMs, userAgent, go }: Manner): Promise<Page> {
  trip.walks[index] ??= ['/'];
  const walk = trip.walks[index];
  const page = await (await trip.browser.newContext({ ...VISITOR_CONTEXT, userAgent })).newPage();
  await page.goto(trip.url);
  for (let view = 1; view <= views; view++) {
    await sleep(readMs);
    await scrollThrough(page, SCROLL_PAUSE_MS);
    const path = view < views && (walk[view] ?? (await trip.routes.choose(await visibleLinks(page), walk)));
    if (!path) break;
    walk[view] = path;
    await go(page, path);
  }
  return page;
}

async function leave({ onLeave }: Trip, page: Page): Promise<void> {
  await onLeave(page);
  await page.context().close();
}

export const SCRIPTS: Record<string, (trip: Trip) => Promise<unknown>> = {
  /** Ten overlap, click through four pages, and leave 10 s after the last. Every third is a phone. */
  crowd: (trip) =>
    Promise.all(
      Array.from({ length: 10 }, async (_, index) => {
        await sleep(index * 3_000);
        const userAgent = `${index % 3 === 2 ? AGENTS.phone : AGENTS.computer}.${index}`;
        const go: Manner['go'] = (page, path) => followLink(page, path, HOVER_MS);
        const page = await browse(trip, index, { views: 4, readMs: 3_000, userAgent, go });
        await sleep(10_000);
        await leave(trip, page);
      }),
    ),
  /** Five take turns, open three pages by their URLs, and stay to the end. Nothing in the log tells them apart. */
  async turns(trip) {
    const pages: Page[] = [];
    const go: Manner['go'] = (page, path) => page.goto(new URL(path, trip.url).href);
    for (let index = 0; index < 5; index++) pages.push(await browse(trip, index, { views: 3, readMs: 1_500, go }));
    for (const page of pages) await leave(trip, page);
  },
};
