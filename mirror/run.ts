import { setTimeout as sleep } from 'node:timers/promises';
import { size } from '../core/sizes';
import { type SitemapSource, sitePaths } from './fill/site-paths';
import { Warming } from './fill/warming';
import { Mirror, type MirrorOptions } from './mirror';
import { type NodeOptions, openNodePorts } from './node-ports';
import { figuresOf, StatusLine } from './status-line';

const SHOW_PERIOD_MS = 250;
const WARM_PERIOD_MS = 86_400_000;
/** When no sitemap could be read, as when the machine starts before its network. */
const WARM_RETRY_MS = 15 * 60_000;

export interface RunOptions extends Omit<MirrorOptions & NodeOptions, 'warn'> {
  sitemaps: SitemapSource[];
}

async function keepWarm(
  mirror: Mirror,
  sources: SitemapSource[],
  line: StatusLine,
  signal: AbortSignal,
): Promise<void> {
  while (!signal.aborted) {
    const paths = await sitePaths(sources, mirror.origin, line.warn);
    if (paths.length) {
      line.say(`Warming. URLs in the sitemap: ${paths.length}.`);
      const { files, bytes, skipped, isFull } = await new Warming(mirror, line.warn, signal).run(paths);
      const notes = [
        skipped ? ` Not shared, or not to be had: ${skipped}.` : '',
        isFull ? ' There is no room for more.' : '',
      ];
      if (!signal.aborted) line.say(`Warmed. Files ready: ${files}, of ${size(bytes)}.${notes.join('')}`);
    }
    await sleep(paths.length ? WARM_PERIOD_MS : WARM_RETRY_MS, undefined, { ref: false });
  }
}

/** Runs a mirror until `stopped` settles. It throws a `MirrorError` if the mirror cannot run. */
export async function runMirror(options: RunOptions, stopped: Promise<void>): Promise<void> {
  const line = new StatusLine();
  const told = { ...options, warn: line.warn };
  const mirror = new Mirror(told, await openNodePorts(told));
  await mirror.start();
  line.say(
    `Mirroring ${options.site} into ${options.dataDir}. Visitors of the site can see this machine's IP address.`,
  );
  const shower = setInterval(() => line.show(mirror), SHOW_PERIOD_MS);
  const ended = new AbortController();
  if (options.sitemaps.length) void keepWarm(mirror, options.sitemaps, line, ended.signal);
  const refusal = await Promise.race([mirror.refused.promise, stopped]);
  ended.abort();
  clearInterval(shower);
  await mirror.stop();
  if (refusal) throw refusal;
  line.say(`Stopped | ${figuresOf(mirror)}`);
}
