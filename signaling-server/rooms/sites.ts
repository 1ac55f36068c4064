import { isIP } from 'node:net';
import { siteHash } from '../../core/lookup/ring/keys';

export interface SiteOptions {
  /** The site's root, or a page in its root folder. */
  url: string;
  /** Says whether another origin serves the same files at the same paths. */
  isAlias?: (origin: string) => boolean;
  /** Where the notary connects instead. Its requests still name the site's own host. */
  fetchFrom?: string;
  /** Folders on other origins that hold files of the site. Each ends in a slash. */
  assets?: string[];
}

export interface Site {
  /** Ends in a slash. */
  root: URL;
  /** The root with `www.` added or taken away. It is the same site. */
  twin?: URL;
  /** The site's part of D-ring keys. */
  hash: number;
  /** Pages that the owner named, which are therefore public. The root is the first. */
  entryPaths: string[];
  hasOrigin(origin: string): boolean;
  fetchFrom: URL;
  assets: string[];
}

const PAGE_NAME = /[^/]*\.([sx]?html?|php|aspx?|jsp|cgi)$/i;

/** `/project`, `/project/` and `/project/index.html` name one site. */
export function siteRoot(url: string): URL {
  const { origin, pathname } = new URL(url);
  return new URL(origin + pathname.replace(PAGE_NAME, '').replace(/\/*$/, '/'));
}

/** An IP address has none. */
function twinOf(root: URL): URL | undefined {
  if (isIP(root.hostname) || root.hostname.startsWith('[')) return undefined;
  const twin = new URL(root);
  twin.hostname = root.hostname.startsWith('www.') ? root.hostname.slice('www.'.length) : `www.${root.hostname}`;
  return twin;
}

/** A site that is named twice counts once, under its first name. */
export function defineSites(options: SiteOptions[]): Site[] {
  const sites = new Map<string, Site>();
  for (const { url, isAlias, fetchFrom, assets = [] } of options) {
    const root = siteRoot(url);
    const twin = twinOf(root);
    const origins = [root.origin, twin?.origin];
    const site = sites.get(root.href) ??
      sites.get(twin?.href ?? '') ?? {
        root,
        twin,
        hash: siteHash(root.href),
        entryPaths: [root.pathname],
        hasOrigin: (origin: string): boolean => origins.includes(origin) || (isAlias?.(origin) ?? false),
        fetchFrom: new URL(fetchFrom ?? root),
        assets: assets.filter((asset) => !origins.includes(new URL(asset).origin)),
      };
    const { pathname } = new URL(url);
    if (PAGE_NAME.test(pathname)) site.entryPaths.push(pathname);
    sites.set(site.root.href, site);
  }
  return [...sites.values()];
}

/** The deepest site that holds the worker's scope; failing that, the shallowest one inside the scope. */
export function siteForScope(sites: Site[], scope: URL): Site | undefined {
  const path = scope.pathname.replace(/\/?$/, '/');
  const byDepth = sites
    .filter((site) => site.hasOrigin(scope.origin))
    .sort((a, b) => a.root.pathname.length - b.root.pathname.length);
  return (
    byDepth.findLast((site) => path.startsWith(site.root.pathname)) ??
    byDepth.find((site) => site.root.pathname.startsWith(path))
  );
}
