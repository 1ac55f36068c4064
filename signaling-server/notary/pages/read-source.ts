import { isUtf8 } from 'node:buffer';
import { assetPathOf, isAssetPath, urlOf } from '../../../core/protocol/assets';
import { MAX_PATH_LENGTH } from '../../../core/protocol/signaling';
import type { Site } from '../../rooms/sites';
import type { LinkKind, Source } from './link-index';
import { pageReferences } from './page-references';
import { type Reference, styleReferences } from './style-references';

const SNIFFED_BYTES = 1024;
/** Repeats and other sites' URLs take time too, during which the server answers nobody. */
const REFERENCES_PER_LINK = 4;
const STRENGTH: LinkKind[] = ['link', 'later', 'eager'];

export const isPageType = (contentType = ''): boolean => /^(text\/html|application\/xhtml\+xml)/i.test(contentType);
export const isStyleType = (contentType = ''): boolean => /^text\/css/i.test(contentType);

/** As a browser does: by the byte-order mark, then the header, then what the text declares, then its looks. */
function decode(body: Buffer, contentType: string): string {
  const start = body.toString('latin1', 0, SNIFFED_BYTES);
  const marked = { 'ï»': 'utf-8', ÿþ: 'utf-16le', þÿ: 'utf-16be' }[start.slice(0, 2)];
  const declared = /(?:<meta[^>]+charset\s*=\s*|^@charset |^<\?xml[^>]+encoding=)["']?([\w-]+)/i.exec(start)?.[1];
  const charset = marked ?? /charset="?([\w-]+)/i.exec(contentType)?.[1] ?? declared;
  try {
    return new TextDecoder(charset ?? (isUtf8(body) ? 'utf-8' : 'windows-1252')).decode(body);
  } catch {
    // A charset that nobody knows.
    return body.toString();
  }
}

/** Keeps the references that stay on the site's origins or under its assets, as paths. */
export function resolveLinks(references: Reference[], base: string, site: Site, maxLinks: number): Source['links'] {
  const links: Source['links'] = new Map();
  // A page with thousands of anchors must not crowd out its pictures.
  const embedsFirst = references.toSorted((a, b) => Number(a.kind === 'link') - Number(b.kind === 'link'));
  for (const { url, kind } of embedsFirst.slice(0, REFERENCES_PER_LINK * maxLinks)) {
    if (links.size >= maxLinks) break;
    if (url.startsWith('#') || url.length > MAX_PATH_LENGTH || !URL.canParse(url, base)) continue;
    const { protocol, origin, pathname, search } = new URL(url, base);
    if (!/^https?:$/.test(protocol)) continue;
    const isOwn = site.hasOrigin(origin) && !isAssetPath(pathname);
    // A link to another origin leaves the site, so no worker of ours would see it.
    const path = isOwn ? pathname + search : kind !== 'link' && assetPathOf(site.assets, origin + pathname + search);
    if (!path) continue;
    if (STRENGTH.indexOf(kind) >= STRENGTH.indexOf(links.get(path) ?? 'link')) links.set(path, kind);
  }
  return links;
}

/** Finds the links in the body of a page or a stylesheet. */
export async function readSource(
  path: string,
  body: Buffer,
  contentType: string,
  site: Site,
  maxLinks: number,
): Promise<Source> {
  const isPage = isPageType(contentType);
  const text = decode(body, contentType);
  const { base = '', references } = isPage ? await pageReferences(text) : { references: styleReferences(text) };
  const own = urlOf(site.root.origin, path);
  const baseUrl = base.length <= MAX_PATH_LENGTH && URL.canParse(base, own) ? new URL(base, own).href : own;
  return { isPage, links: resolveLinks(references, baseUrl, site, maxLinks) };
}
