import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { parseFolder, parseLookup, parsePort, parseWholeNumber } from '../flags';
import type { DemoOptions } from './demo';
import { savingsTable } from './savings';

/** Each takes about 100 MB of memory. */
const MAX_VISITORS = 24;

/** As GitHub Pages sends. */
const CACHE_CONTROL = 'max-age=600';

type Site = Omit<DemoOptions, 'sharing'>;
type DemoFlags = Pick<Site, 'port' | 'lookup'> & { visitors?: number };

/** This module runs from `dist/`, or from `cli/demo/`. */
function demoSiteFolder(): string {
  const near = (up: string): string => fileURLToPath(new URL(`${up}/demo-site/public`, import.meta.url));
  return existsSync(near('..')) ? near('..') : near('../..');
}

function closeOnSignal(close: () => Promise<void>): void {
  console.log('\nPress Ctrl+C to stop.');
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void close());
}

async function showTour(site: Site): Promise<void> {
  // Loaded late, so that the other commands start without the servers.
  const { startTour } = await import('./tour/tour');
  const tour = await startTour(site);
  console.log(`Serving ${site.folder} at ${tour.url}\n\nOpen that address, and press the yellow button in the panel.`);
  closeOnSignal(tour.close);
}

async function serve(site: Site): Promise<void> {
  const { startDemo } = await import('./demo');
  const demo = await startDemo({ ...site, sharing: true });
  const alias = (letter: string): string => demo.url.replace('//', `//${letter}.`);
  console.log(`Serving ${site.folder} at ${demo.url}

To see sharing, look at a few pages and keep the tab open. Then go to the same pages as
another visitor, at ${alias('a')} or ${alias('b')} and so on.
In a page's console, "await flowerCDN.stats()" says where each file came from.`);
  closeOnSignal(demo.close);
}

async function compare(site: Site, visitors: number): Promise<void> {
  const [{ compareVisits }, { ROUTE_RULE }] = await Promise.all([import('./visits'), import('./route')]);
  console.log(`Headless visitors read ${site.folder}\nThey arrive one after another and stay online.\n${ROUTE_RULE}\n`);
  const { plain, shared } = await compareVisits(site, visitors, console.log);
  console.log(`\n${savingsTable(plain, shared)}`);
}

export function addDemoCommand(program: Command): void {
  program
    .command('demo')
    .description('serve the demo site, or a folder of static files, with sharing on')
    .argument('[dir]', 'a folder to serve in place of the demo site; it is not changed', parseFolder)
    .option('--visitors <count>', "send headless browsers through the site, and print the origin's bytes", (text) =>
      parseWholeNumber('--visitors', text, 1, MAX_VISITORS),
    )
    .option('--port <port>', 'the port of the site (default: 8080, or the next free one)', (text) =>
      parsePort('--port', text),
    )
    .option('--lookup <name>', 'how peers find files: flower (default) or kelips', parseLookup)
    .action((folder: string | undefined, { visitors, port, lookup }: DemoFlags) => {
      const site = { folder: folder ?? demoSiteFolder(), port, lookup, cacheControl: CACHE_CONTROL };
      if (visitors) return compare(site, visitors);
      return folder ? serve(site) : showTour(site);
    });
}
