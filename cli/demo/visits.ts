import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser, Page } from 'playwright-core';
import { seededRandom } from '../../core/random';
import { followLink, scrollThrough, visibleLinks } from './browse';
import { launchOptions, VISITOR_CONTEXT } from './browser';
import { type Demo, type DemoOptions, startDemo } from './demo';
import type { Traffic } from './meter';
import { untilStats } from './page-stats';
import { Routes } from './route';

const SEED = 1;
const VIEWS = 4;
const HOVER_MS = 250;
const READ_MS = 700;
const SCROLL_PAUSE_MS = 60;
const JOIN_TIMEOUT_MS = 5_000;

export interface Visit {
  /** The pages seen, in order. */
  walk: string[];
  /** Of pages and files, from the origin. */
  firstViewBytes: number;
  laterViewBytes: number;
}

export interface Run {
  visits: Visit[];
  traffic: Traffic;
}

type NextLink = (page: Page, walk: string[], visitor: number) => Promise<string | undefined>;
type Report = (line: string) => void;

async function read(page: Page): Promise<void> {
  await sleep(READ_MS);
  // A page may send its reader on to another just then.
  await scrollThrough(page, SCROLL_PAUSE_MS).catch(() => page.waitForLoadState());
}

async function visit(
  page: Page,
  demo: Demo,
  next: (walk: string[]) => ReturnType<NextLink>,
  report: Report,
): Promise<Visit> {
  const startBytes = demo.traffic().site;
  const walk = ['/'];
  await page.goto(demo.url);
  if (demo.serverUrl) {
    await untilStats(page, (stats) => stats.sharing, JOIN_TIMEOUT_MS).catch((error: Error) =>
      report(`  Sharing has not started on the home page. ${error.message.replace(/^.*?Last seen/s, 'Last seen')}`),
    );
  }
  await read(page);
  const firstViewBytes = demo.traffic().site - startBytes;
  while (walk.length < VIEWS) {
    const path = await next(walk);
    if (!path) break;
    // A page's scripts may swallow the click, or change its links from one run to the next.
    await followLink(page, path, HOVER_MS).catch(() => page.goto(new URL(path, demo.url).href));
    walk.push(path);
    await read(page);
  }
  return { walk, firstViewBytes, laterViewBytes: demo.traffic().site - startBytes - firstViewBytes };
}

/** Visitors arrive one after another, and all stay online to the end. */
async function run(
  browser: Browser,
  options: DemoOptions,
  visitors: number,
  next: NextLink,
  report: Report,
): Promise<Run> {
  const demo = await startDemo(options);
  try {
    const visits: Visit[] = [];
    for (let visitor = 0; visitor < visitors; visitor++) {
      const page = await (await browser.newContext(VISITOR_CONTEXT)).newPage();
      const done = await visit(page, demo, (walk) => next(page, walk, visitor), report);
      report(`  Visitor ${visitor + 1}: ${done.walk.join(' → ')}`);
      visits.push(done);
    }
    return { visits, traffic: demo.traffic() };
  } finally {
    await Promise.all(browser.contexts().map((context) => context.close()));
    await demo.close();
  }
}

/** Sends headless visitors through the site without sharing, and then along the same links with it. */
export async function compareVisits(
  site: Omit<DemoOptions, 'sharing'>,
  visitors: number,
  report: Report,
): Promise<{ plain: Run; shared: Run }> {
  const { chromium } = await import('playwright-core');
  const browser = await chromium.launch(await launchOptions());
  try {
    const routes = new Routes(site.folder, seededRandom(SEED));
    const choose: NextLink = async (page, walk) => routes.choose(await visibleLinks(page), walk);
    report('Without sharing');
    const plain = await run(browser, { ...site, sharing: false }, visitors, choose, report);
    const repeat: NextLink = async (_, walk, visitor) => plain.visits[visitor]?.walk[walk.length];
    report('With sharing');
    return { plain, shared: await run(browser, { ...site, sharing: true }, visitors, repeat, report) };
  } finally {
    await browser.close();
  }
}
