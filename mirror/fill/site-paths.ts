import { createReadStream } from 'node:fs';
import { MAX_PATH_LENGTH } from '../../core/protocol/signaling';
import { causeOf, type Warn } from '../mirror-error';
import { Origin } from './origin';
import { MAX_SITEMAP_BYTES, parseSitemap, type Sitemap } from './sitemap';

const MAX_SITEMAPS = 1_000;
export const MAX_PATHS = 200_000;
const SITEMAP_MS = 120_000;

/** A URL, the name of a file on this machine, or `true` for the site's own. */
export type SitemapSource = URL | string | true;

async function read(source: URL | string, origin: Origin): Promise<Sitemap> {
  const host = typeof source === 'string' || origin.isOurs(source) ? origin : new Origin(source);
  const pieces =
    typeof source === 'string'
      ? createReadStream(source)
      : (await host.get(source, AbortSignal.timeout(SITEMAP_MS))).pieces;
  const whole: Uint8Array[] = [];
  let size = 0;
  for await (const piece of pieces) {
    size += piece.length;
    if (size > MAX_SITEMAP_BYTES) throw new Error('it is over 50 MiB');
    whole.push(piece);
  }
  return parseSitemap(Buffer.concat(whole));
}

/** The sitemaps that `robots.txt` names, else the usual one. */
async function discover(origin: Origin): Promise<URL[]> {
  const robots = await read(new URL('/robots.txt', origin.site), origin).catch(() => undefined);
  const named = robots?.sitemaps.flatMap((text) => onSite(text, origin) ?? []);
  return named?.length ? named : [new URL('sitemap.xml', origin.site)];
}

/** Under the name that the mirror was given for the site. */
function onSite(text: string, origin: Origin): URL | undefined {
  const url = URL.canParse(text, origin.site) ? new URL(text, origin.site) : undefined;
  return url && origin.isOurs(url) ? new URL(origin.site.origin + url.pathname + url.search) : undefined;
}

/** The paths that the sitemaps list, in their order. An index leads only to sitemaps on the site itself. */
export async function sitePaths(sources: SitemapSource[], origin: Origin, warn: Warn): Promise<string[]> {
  const firsts = await Promise.all(sources.map((source) => (source === true ? discover(origin) : source)));
  const sitemaps = new Map<string, URL | string>(firsts.flat().map((source) => [`${source}`, source]));
  const paths = new Set<string>();
  const strangers = { count: 0, example: '' };
  const ours = (texts: string[]): URL[] =>
    texts.flatMap((text) => {
      const url = onSite(text, origin);
      if (!url) Object.assign(strangers, { count: strangers.count + 1, example: text.slice(0, 200) });
      return url ?? [];
    });
  // A map's iterator also visits what is added meanwhile, and each only once.
  for (const [name, source] of sitemaps) {
    const sitemap = await read(source, origin).catch((error) => {
      warn(
        'sitemap',
        `The sitemap ${name} cannot be used (${causeOf(error)}). Check it, or give another with --sitemap.`,
      );
    });
    for (const url of ours(sitemap?.sitemaps ?? [])) if (sitemaps.size < MAX_SITEMAPS) sitemaps.set(url.href, url);
    for (const { pathname, search } of ours(sitemap?.urls ?? [])) {
      if (paths.size < MAX_PATHS && pathname.length + search.length <= MAX_PATH_LENGTH) paths.add(pathname + search);
    }
    if (paths.size === MAX_PATHS) break;
  }
  if (paths.size === MAX_PATHS || sitemaps.size === MAX_SITEMAPS) {
    warn('sitemap-size', `Only the first ${MAX_PATHS} URLs of the first ${MAX_SITEMAPS} sitemaps are used.`);
  }
  if (strangers.count) {
    warn(
      'sitemap-site',
      `URLs in the sitemap that are not on ${origin.site.host} were left out: ${strangers.count}, such as ${strangers.example}`,
    );
  }
  return [...paths];
}
