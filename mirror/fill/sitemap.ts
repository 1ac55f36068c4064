import { isUtf8 } from 'node:buffer';
import { gunzipSync } from 'node:zlib';
import { Parser } from 'htmlparser2';
import { causeOf } from '../mirror-error';

/** The sitemap protocol's own limit, unpacked. */
export const MAX_SITEMAP_BYTES = 52_428_800;
/** A `.gz` file that a server compresses again has two. */
const MAX_GZIP_LAYERS = 2;
/** Under any prefix: a page or picture, and a video with its still. */
const URL_ELEMENT = /(^|:)(loc|content_loc|thumbnail_loc)$/;

export interface Sitemap {
  /** Pages and files. */
  urls: string[];
  /** Further sitemaps, if it is an index. */
  sitemaps: string[];
}

function unpack(file: Buffer): Buffer {
  let bytes = file;
  for (let layer = 0; layer < MAX_GZIP_LAYERS && bytes[0] === 0x1f && bytes[1] === 0x8b; layer++) {
    try {
      bytes = gunzipSync(bytes, { maxOutputLength: MAX_SITEMAP_BYTES });
    } catch (error) {
      throw new Error(
        causeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? 'it unpacks to over 50 MiB' : 'its gzip data is damaged',
      );
    }
  }
  return bytes;
}

/** By the byte-order mark or the zeros of UTF-16, then by what it declares, unless that is belied by valid UTF-8. */
function decode(bytes: Buffer): string {
  const start = bytes.toString('latin1', 0, 200);
  if (/^(ÿþ|[^\0]\0)/.test(start)) return new TextDecoder('utf-16le').decode(bytes);
  if (/^(þÿ|\0[^\0])/.test(start)) return new TextDecoder('utf-16be').decode(bytes);
  if (isUtf8(bytes)) return new TextDecoder().decode(bytes);
  const declared = /<\?xml[^>]+encoding\s*=\s*["']((?!utf)[\w-]+)/i.exec(start)?.[1];
  if (!declared) throw new Error('it is not UTF-8, and names no other encoding');
  return new TextDecoder(declared).decode(bytes);
}

function parseXml(xml: string): Sitemap {
  const sitemap: Sitemap = { urls: [], sitemaps: [] };
  let root: string | undefined;
  let text = '';
  new Parser(
    {
      onopentag(name): void {
        root ??= name.replace(/.*:/, '');
        text = '';
      },
      ontext(more): void {
        text += more;
      },
      onclosetag(name, isImplied): void {
        // An element that the end of the file closes holds only the start of a URL.
        if (isImplied || !URL_ELEMENT.test(name) || !text.trim()) return;
        sitemap[root === 'sitemapindex' ? 'sitemaps' : 'urls'].push(text.trim());
      },
    },
    { xmlMode: true, lowerCaseTags: true },
  ).end(xml);
  if (root === 'urlset' || root === 'sitemapindex' || sitemap.urls.length) return sitemap;
  throw new Error(root === 'html' ? 'it is a web page' : 'it has no <urlset> or <sitemapindex>');
}

/** A list with a URL on each line, or a `robots.txt` that names sitemaps. */
function parseText(text: string): Sitemap {
  const lines = text.split(/[\r\n]+/).map((line) => line.trim().replace(/^"(.*)"$/, '$1'));
  const urls = lines.filter((line) => /^(https?:\/)?\//i.test(line));
  const sitemaps = lines.flatMap((line) => /^sitemap\s*:\s*(\S+)/i.exec(line)?.[1] ?? []);
  if (!urls.length && !sitemaps.length) throw new Error('it lists no URL');
  return { urls, sitemaps };
}

/** Reads XML or text, packed or not. An error's message says what is wrong with "it". */
export function parseSitemap(file: Buffer): Sitemap {
  const text = decode(unpack(file));
  return /^\s*<|<(\w+:)?(urlset|sitemapindex)\b/i.test(text) ? parseXml(text) : parseText(text);
}
