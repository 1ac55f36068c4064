import type { Site } from '../../rooms/sites';
import type { Source } from './link-index';
import { resolveLinks } from './read-source';

/** A sitemap's `<loc>`, or a `Sitemap:` line of `robots.txt`. */
const LISTED_URL = /(?:<loc>\s*(?:<!\[CDATA\[)?|^sitemap:[ \t]*)([^\s<\]]+)/gim;

export const isSitemapPath = (path: string): boolean => /\.xml(\?|$)/i.test(path);

export function readSitemap(path: string, body: Buffer, site: Site, maxLinks: number): Source {
  const urls = Array.from(body.toString().matchAll(LISTED_URL), ([, url = '']) => url.replaceAll('&amp;', '&'));
  const references = urls.map((url) => ({ url, kind: 'link' as const }));
  return { isPage: false, isSitemap: true, links: resolveLinks(references, site.root.origin + path, site, maxLinks) };
}
